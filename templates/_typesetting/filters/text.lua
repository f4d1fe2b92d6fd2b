-- Keep Typst from reading a text as markup, or running it off the page.
local common = dofile("_typesetting/filters/common.lua")
if not common.is_typst then return {} end
local LONGEST_PARAGRAPH = 20000 -- bytes, which fill about four pages

-- At the start of a cell or a paragraph, these would be a list or a heading.
local function guarded(element)
  if element.t and not common.holds(element, "^[-=+/%d]") then return end
  local word = element.content[1]
  if word and word.t == "Str" and (word.text:find("^[-=+/]") or word.text:find("^%d+%.$")) then
    element.content[1] = common.inline("#" .. common.quoted(word.text) .. ";")
    return element
  end
end

-- For a block, in which any word that is longer than this may break anywhere.
local function breaking(longest)
  local function word(inline)
    if utf8.len(inline.text) <= longest or inline.text:find("^{#") then return end
    return { common.inline("#unbroken["), inline, common.inline("];") }
  end
  -- A word may also consist of many short pieces, as an escaped row of dots does.
  local function allow_breaks(inlines)
    local spaced, length = pandoc.Inlines({}), 0
    for _, inline in ipairs(inlines) do
      if inline.t == "Space" or inline.t == "SoftBreak" then length = 0 end
      local own = inline.t == "Str" and utf8.len(inline.text) or 0
      local is_boxed = length > longest and own > 0 and own <= longest
      spaced:extend(is_boxed and { common.inline("#box["), inline, common.inline("];") } or { inline })
      length = length + own
    end
    return spaced
  end
  return function(block)
    if common.holds(block, ("[^ ]"):rep(longest)) then
      return block:walk({ Str = word, Code = word, Inlines = allow_breaks })
    end
  end
end

-- Typst would take the stop in **a**.b for the start of a field's name.
local function stops_apart(inlines)
  for k = #inlines, 2, -1 do
    local word, before = inlines[k], inlines[k - 1].t
    if word.t == "Str" and word.text:find("^%.[^%p%d]") and before ~= "Space" and before ~= "Str" then
      inlines:insert(k, common.inline("/**/"))
    end
  end
  return inlines
end

local function guard_stops(block)
  if common.holds(block, "%.[^%p%d%s]") then return block:walk({ Inlines = stops_apart }) end
end

local function guard_title(meta)
  for _, key in ipairs({ "title", "subtitle" }) do
    if pandoc.utils.type(meta[key]) == "Inlines" then meta[key] = (guarded({ content = meta[key] }) or {}).content or meta[key] end
  end
  for k, name in ipairs(meta.author or {}) do
    if pandoc.utils.type(name) == "Inlines" then meta.author[k] = (guarded({ content = name }) or {}).content or name end
  end
  return meta
end

-- Typst's time grows with the square of a paragraph's length, so one of many pages is
-- cut into parts, with no more space between them than between lines.
local function cut_if_endless(paragraph)
  if #pandoc.utils.stringify(paragraph) < LONGEST_PARAGRAPH then return end
  local blocks, part = pandoc.Blocks({}), {}
  for _, inline in ipairs(paragraph.content) do
    if #part > LONGEST_PARAGRAPH / 4 and (inline.t == "Space" or inline.t == "SoftBreak") then
      blocks:extend({ pandoc.Para(part), common.block("#context v(par.leading, weak: true)") })
      part = {}
    else
      table.insert(part, inline)
    end
  end
  blocks:insert(pandoc.Para(part))
  return blocks
end

return {
  { Para = cut_if_endless },
  {
    Para = guarded, Plain = guarded, Header = guarded, Emph = guarded, Strong = guarded, Link = guarded,
    Span = guarded, Superscript = guarded, Subscript = guarded, Underline = guarded, Meta = guard_title,
  },
  { Para = guard_stops, Plain = guard_stops, Header = guard_stops },
  { Table = breaking(24), Para = breaking(60), Plain = breaking(60), Header = breaking(60) },
}
