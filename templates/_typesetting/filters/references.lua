-- Number what has a label, and write the @references to it.
-- Quarto keeps figures, tables and numbered sections to itself.
local common, maths = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/maths.lua")
local theorems = dofile("_typesetting/filters/theorems.lua")
local settings = common.read_settings()
local words = settings.words
local names = { eq = words.equation, lst = words.listing }
for kind, name in pairs(theorems) do names[kind] = words[name] end
if not quarto then names.fig, names.tbl, names.sec = words.figure, words.table, words.section end
local counts, numbers, titles, levels = {}, {}, {}, {}

local function next_number(id)
  local kind = id:match("^%l+")
  counts[kind] = (counts[kind] or 0) + 1
  numbers[id] = tostring(counts[kind])
  return numbers[id]
end

local function as_text(tex)
  if not tex:find("[\\$]") then return tex end
  local source = tex:find("%$") and tex or "$" .. tex .. "$"
  local _, text = pandoc.log.silence(pandoc.write, pandoc.read(source), "plain")
  return (text:gsub("%s+", " "):gsub(" $", ""))
end

-- The number that a formula or a row prints, given what it has of \tag and \label.
local function number_for(marks, ids)
  local star, tag = marks:match("\\tag(%*?)(%b{})")
  local number = tag and as_text(tag:sub(2, -2))
  for id in marks:gmatch("\\label{(.-)}") do
    number = number or next_number(id)
    numbers[id] = number
    ids:insert(common.anchor(id))
  end
  return star == "*" and number or "(" .. number .. ")"
end

-- A span of anchors and the formula, which equations.lua dresses for each format.
local function numbered(math, label)
  local anchors, number = pandoc.Inlines({}), nil
  local tex = math.text .. (label and "\\label{" .. label .. "}" or "")
  tex = tex:gsub("\\tag%*?%b{}", "\1%0\2"):gsub("\\label%b{}", "\1%0\2"):gsub("\2%s*\1", "")
  tex = tex:gsub("\1(.-)\2()", function(marks, after)
    if after <= #tex then return maths.row_number(number_for(marks, anchors)) end
    number = number_for(marks, anchors)
    return ""
  end)
  return pandoc.Span(anchors .. { pandoc.Math("DisplayMath", tex) }, { class = "equation", number = number })
end

local function label_after(inlines, k)
  local place = inlines[k + 1] and inlines[k + 1].t == "Space" and k + 2 or k + 1
  local word = inlines[place]
  if not word or word.t ~= "Str" then return end
  local label, rest = word.text:match("^{#(eq%-[%w_-]+)}(.*)")
  if not label then return end
  inlines[place] = pandoc.Str(rest)
  for _ = k + 1, rest == "" and place or place - 1 do inlines:remove(k + 1) end
  return label
end

local wrappers = { Span = true, Strong = true, Emph = true, Underline = true, Strikeout = true, Link = true }

-- Number the formulas among some inlines, also inside their emphasis or colour.
local function number_within(element)
  local inlines, has_any = element.content, false
  for k, inline in ipairs(inlines) do
    if inline.t == "Math" then
      local label = label_after(inlines, k)
      if label or inline.text:find("\\tag%*?{") or inline.text:find("\\label{") then
        inlines[k], has_any = numbered(inline, label), true
      end
    elseif wrappers[inline.t] and number_within(inline) then
      inlines[k], has_any = inline, true
    end
  end
  if has_any then
    element.content = inlines
    return element
  end
end

local function number_equations(block)
  local text = pandoc.utils.stringify(block)
  if text:find("{#eq-", 1, true) or text:find("\\[tl]a[gb]") then return number_within(block) end
end

local function with_prefix(id, caption)
  local prefix = names[id:match("^%l+")] .. "\u{a0}" .. next_number(id) .. "."
  return pandoc.Inlines({ pandoc.Strong(prefix), pandoc.Space() }) .. caption
end

local function number_caption(block)
  if quarto or not (block.identifier:match("^fig%-") or block.identifier:match("^tbl%-")) then return end
  local first = block.caption.long[1]
  local caption = with_prefix(block.identifier, first and first.content or {})
  block.caption.long[1] = pandoc.Plain(caption)
  local letter = ("a"):byte()
  return block:walk({
    Span = function(span) -- the caption of a part, as blocks.lua left it
      if not span.classes:includes("subcaption") then return end
      local mark = "(" .. string.char(letter) .. ")"
      letter, numbers[span.identifier] = letter + 1, numbers[block.identifier] .. "\u{a0}" .. mark
      return pandoc.Inlines({ common.anchor(span.identifier), mark, pandoc.Space() }) .. span.content
    end,
  })
end

local function number_span(span)
  if span.classes:includes("listing-caption") then
    return pandoc.Inlines({ common.anchor(span.identifier) }) .. with_prefix(span.identifier, span.content)
  end
  if not span.classes:includes("theorem-number") then return end
  return { common.anchor(span.identifier), pandoc.Str(next_number(span.identifier)) }
end

-- A reference to a heading that shows no number is a link with the heading's words.
local function number_heading(heading)
  if heading.classes:includes("unnumbered") or not settings.numbers_sections then
    titles[heading.identifier] = common.copy_words(heading)
    return
  end
  if quarto then return end
  for level = 1, 6 do
    levels[level] = level <= heading.level and (levels[level] or 0) or nil
  end
  levels[heading.level] = levels[heading.level] + 1
  numbers[heading.identifier] = table.concat(levels, ".")
  heading.content:insert(1, pandoc.Str(numbers[heading.identifier] .. "\u{2002}"))
  return heading
end

local function label_of(citation)
  local id = citation.id:gsub("^%u", string.lower)
  local kind = id:match("^(%l+)%-") or ""
  return (names[kind] or kind == "sec" and titles[id]) and id
end

local function link(citation, id)
  local text = titles[id] or pandoc.Inlines(numbers[id] or error("unknown reference @" .. id, 0))
  if #citation.prefix > 0 then
    text = citation.prefix .. { pandoc.Str("\u{a0}") } .. text
  elseif citation.mode ~= "SuppressAuthor" and not titles[id] then
    text = pandoc.Inlines(names[id:match("^%l+")] .. "\u{a0}" .. numbers[id])
  end
  return pandoc.Inlines({ pandoc.Link(text, "#" .. id) }) .. citation.suffix
end

local function resolve(cite)
  if not cite.citations:find_if(label_of) then return end
  local inlines = pandoc.Inlines({})
  for _, citation in ipairs(cite.citations) do
    if #inlines > 0 then inlines:extend({ pandoc.Str(","), pandoc.Space() }) end
    local id = label_of(citation)
    inlines:extend(id and link(citation, id) or { pandoc.Cite("@" .. citation.id, { citation }) })
  end
  return inlines
end

local function resolve_in_formula(math)
  if not math.text:find("\\ref{") then return end
  math.text = math.text:gsub("\\ref{(.-)}", function(id) return "\\text{" .. (numbers[id] or titles[id] and pandoc.utils.stringify(titles[id]):gsub("[\\{}$%%#]", "") or "??") .. "}" end)
  return math
end

local function keep_offline(meta)
  meta["citation-abbreviations"] = nil -- citeproc would fetch it
  return meta
end

return {
  { Meta = keep_offline },
  {
    Para = number_equations,
    Plain = number_equations,
    Span = number_span,
    Figure = number_caption,
    Table = number_caption,
    Header = number_heading,
  },
  { Cite = resolve, Math = resolve_in_formula },
}
