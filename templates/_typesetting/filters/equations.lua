-- Write each formula for the format, and set its number apart.
local common, maths = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/maths.lua")
local word = common.is_word and dofile("_typesetting/filters/maths-word.lua")
local write = word and word.write or dofile("_typesetting/filters/maths-" .. common.format .. ".lua")
local parse = dofile("_typesetting/filters/xml.lua").parse
local wanted, read = pandoc.List({}), {}

local function key(math) return math.mathtype .. math.text end

-- Without a style, browsers draw these wrongly.
local function needs_a_style(tex)
  return tex:find("\\overline") or tex:find("\\underline") or tex:find("\\boxed")
end

local function collect(math)
  local name = key(math)
  if read[name] ~= nil then return end
  read[name] = false
  local tex = maths.with_notes(math.text)
  if not common.is_html or tex ~= math.text or needs_a_style(tex) then
    wanted:insert({ key = name, math = pandoc.Math(math.mathtype, tex) })
  end
end

-- All at once, as each call of pandoc's writer costs more than a formula does.
local function read_all()
  if #wanted == 0 then return end
  local formulas = wanted:map(function(each) return each.math end)
  local found
  if word then
    local paired = formulas:map(function(m) return pandoc.Math(m.mathtype, word.with_paired_brackets(m.text)) end)
    found = maths.as_omml(paired .. formulas)
  else
    found = maths.as_mathml(formulas)
  end
  for k, each in ipairs(wanted) do read[each.key] = found[k] or found[k + #wanted] end
end

-- An inline; and for Word, the blocks of a formula whose rows have numbers.
local function written(math, number, is_narrow)
  if not read[key(math)] then return math end
  local text, rows = write(parse(read[key(math)]), math, number, is_narrow)
  return text and common.inline(text), rows
end

local function is_numbered(inline) return inline.t == "Span" and inline.classes:includes("equation") end

local function with_number(span)
  if span.classes:includes("narrow-formula") and span.content[1].t == "Math" then
    return (written(span.content[1], nil, true))
  end
  if not is_numbered(span) then return end
  local formula, number = span.content[#span.content], span.attributes.number
  span.content:remove(#span.content) -- which leaves its anchors
  if common.is_typst or not number then return span.content .. { (written(formula, number)) } end
  span.content:extend({ written(formula), pandoc.Span(number, { class = "number" }) })
  span.attributes.number = nil
  return span
end

local function stands_apart(inline) return inline.mathtype == "DisplayMath" or is_numbered(inline) end

-- Word cannot number a formula inside emphasis or a span, so that is removed around it.
local function unwrap_numbered(wrapper)
  return wrapper.content:find_if(is_numbered) and wrapper.content or nil
end

-- In Word a display is a paragraph, and a numbered one a table.
local function split_at_displays(paragraph)
  if not paragraph.content:find_if(stands_apart) then return end
  local blocks, rest = pandoc.Blocks({}), pandoc.Inlines({})
  local function end_paragraph()
    if #rest > 0 then blocks:insert(pandoc.Para(rest)) end
    rest = pandoc.Inlines({})
  end
  for _, inline in ipairs(paragraph.content) do
    if is_numbered(inline) then
      end_paragraph()
      local formula, rows = written(inline.content:remove(#inline.content))
      rows = rows or { { nil, formula, inline.attributes.number } }
      blocks:extend(word.numbered(rows, inline.content))
    elseif stands_apart(inline) then
      end_paragraph()
      blocks:insert(pandoc.Para(inline))
    elseif #rest > 0 or (inline.t ~= "Space" and inline.t ~= "SoftBreak") then
      rest:insert(inline)
    end
  end
  end_paragraph()
  return blocks
end

local function is_display(block)
  local first = block and block.t == "Para" and block.content[1]
  return first and stands_apart(first)
end

-- A paragraph that leads into a display stays on its page.
local function keep_with_displays(blocks)
  if #blocks < 2 then return end
  local kept = pandoc.Blocks({})
  for k, block in ipairs(blocks) do
    local leads_in = block.t == "Para" and is_display(blocks[k + 1]) and not is_display(block)
    kept:extend(leads_in and common.between("#block(sticky: true, width: 100%)[", { block }, "]") or { block })
  end
  return kept
end

return {
  -- Meta comes after all else in a pass.
  { Math = collect, Meta = read_all },
  word and {
    Span = unwrap_numbered, Strong = unwrap_numbered, Emph = unwrap_numbered,
    Underline = unwrap_numbered, Strikeout = unwrap_numbered, Link = unwrap_numbered,
  } or {},
  {
    Blocks = common.is_typst and keep_with_displays or nil,
    Para = word and split_at_displays or nil,
    Plain = word and split_at_displays or nil,
  },
  { Span = with_number },
  { Math = function(math) return (written(math)) end },
}
