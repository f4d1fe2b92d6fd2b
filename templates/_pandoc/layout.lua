-- Equation numbers, plain text, alt text and tables, as each format needs them.
local function raw(text) return pandoc.RawInline(FORMAT, text) end

local function quoted(text) return '"' .. (text:gsub('[\\"]', "\\%0")) .. '"' end

function Span(span)
  if not span.classes:includes("equation") then return end
  local math, number = span.content[1], "(" .. span.attributes.number .. ")"
  if FORMAT == "typst" then
    local close = "]<" .. span.identifier .. ">"
    return { raw('#numbered("' .. number .. '")['), math, raw(close) }
  elseif FORMAT == "docx" then
    span.content = { pandoc.Math("DisplayMath", math.text .. "\\qquad " .. number) }
  else
    span.content = { math, pandoc.Span(number, { class = "number" }) }
  end
  span.attributes.number = nil
  return span
end

-- At the start of a line, Typst would read these as a list or a heading.
local function guarded(inlines)
  local word = FORMAT == "typst" and inlines[1]
  if word and word.t == "Str" and (word.text:find("^[-=+/]") or word.text:find("^%d+%.$")) then
    inlines[1] = raw("#" .. quoted(word.text) .. ";")
    return inlines
  end
end

function Meta(meta)
  for _, key in ipairs({ "title", "subtitle" }) do
    if meta[key] then meta[key] = guarded(meta[key]) or meta[key] end
  end
  for i, name in ipairs(meta.author or {}) do
    if pandoc.utils.type(name) == "Inlines" then meta.author[i] = guarded(name) or name end
  end
  return meta
end

local function typst_length(text)
  local number, unit = text:match("^([%d.]+)(.*)$")
  if not number then return "auto" end
  if unit == "" or unit == "px" then return (0.75 * number) .. "pt" end
  return text
end

function Image(image)
  local alt = image.attributes["fig-alt"] or pandoc.utils.stringify(image.caption)
  if FORMAT == "typst" then
    local path = image.src:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end)
    local width, height = image.attributes.width or "", image.attributes.height or ""
    return raw(("#box(image(%s, alt: %s, width: %s, height: %s))"):format(
      quoted(path), quoted(alt), typst_length(width), typst_length(height)))
  end
  image.caption = pandoc.Inlines(alt)
  image.attributes["fig-alt"] = nil
  return image
end

function Table(block)
  -- Word needs widths; elsewhere the contents set them better than the dashes do.
  if FORMAT == "docx" then return end
  block.colspecs = block.colspecs:map(function(spec) return { spec[1] } end)
  if FORMAT == "html" then
    return pandoc.Div(block, { class = "scroll", tabindex = "0" })
  elseif block.bodies[1] and #block.bodies[1].body > 14 then
    return { pandoc.RawBlock(FORMAT, "#long-table["), block, pandoc.RawBlock(FORMAT, "]") }
  end
  return block
end

local function is_display(block)
  local first = block and block.t == "Para" and block.content[1]
  return first and (first.mathtype == "DisplayMath"
    or first.t == "RawInline" and first.text:match("^#numbered"))
end

-- A paragraph that leads into a display stays on its page.
local function keep_with_displays(blocks)
  local kept = pandoc.Blocks({})
  for i, block in ipairs(blocks) do
    if block.t == "Para" and is_display(blocks[i + 1]) then
      local open = pandoc.RawBlock(FORMAT, "#block(sticky: true, width: 100%)[")
      kept:extend({ open, block, pandoc.RawBlock(FORMAT, "]") })
    else
      kept:insert(block)
    end
  end
  return kept
end
Blocks = FORMAT == "typst" and keep_with_displays or nil

function Div(div)
  if FORMAT == "typst" and div.classes:includes("colophon") then
    return { pandoc.RawBlock(FORMAT, "#colophon["), div, pandoc.RawBlock(FORMAT, "]") }
  end
end

-- A short document needs neither a title page nor contents.
function Pandoc(document)
  local headings = document.blocks:filter(function(b) return b.t == "Header" and b.level == 1 end)
  document.meta.long = #headings > 4
  return document
end
