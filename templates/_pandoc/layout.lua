-- Equation numbers, plain text, alt text and tables, as each format needs them.
local function raw(text) return pandoc.RawInline(FORMAT, text) end

local function quoted(text) return '"' .. text:gsub('[\\"]', "\\%0") .. '"' end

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

-- Pandoc lets Typst read these as dashes, ellipses, lists or headings.
local shorthands = { "%-[-?%d]", "%.%.%.", "^[-=+/]", "^%d+%.$" }

function Str(word)
  if FORMAT ~= "typst" then return end
  for _, pattern in ipairs(shorthands) do
    if word.text:find(pattern) then
      return raw("#" .. quoted(word.text) .. ";")
    end
  end
end

function Image(image)
  local alt = image.attributes["fig-alt"]
  if alt and FORMAT == "typst" then
    return raw("#image(" .. quoted(image.src) .. ", alt: " .. quoted(alt) .. ")")
  elseif alt then
    image.caption = pandoc.Inlines(alt)
    image.attributes["fig-alt"] = nil
    return image
  end
end

function Table(block)
  -- Word needs widths; elsewhere the contents set them better than the dashes do.
  if FORMAT == "docx" then return end
  block.colspecs = block.colspecs:map(function(spec) return { spec[1] } end)
  if FORMAT == "html" then
    return pandoc.Div(block, { class = "scroll", tabindex = "0" })
  elseif #block.bodies[1].body > 22 then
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
function Blocks(blocks)
  if FORMAT ~= "typst" then return end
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
