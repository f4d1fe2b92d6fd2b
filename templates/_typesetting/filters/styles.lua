-- Give the PDF and the Word file the emphasis, colours and direction that HTML's attributes set.
local common, xml = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/xml.lua")
if common.is_html then return {} end
local MARKER_PEN = "fffe69"

local function read_colour(element, property)
  local name = (";" .. (element.attributes.style or "")):match("; *" .. property .. ": *([#%w]+)")
  return name and common.colour(name:lower())
end

-- Remove the style from an element, and return its text colour and its background.
local function take_colours(element)
  local colour, background = read_colour(element, "color"), read_colour(element, "background%-color")
  if colour or background then element.attributes.style = nil end
  return colour, background
end

local emphases = {
  { "font%-weight: *bold", pandoc.Strong }, { "font%-weight: *[6-9]00", pandoc.Strong },
  { "font%-style: *italic", pandoc.Emph }, { "font%-style: *oblique", pandoc.Emph },
  { "text%-decoration[^;]*underline", pandoc.Underline }, { "text%-decoration[^;]*line%-through", pandoc.Strikeout },
}

-- Give the words in a span or a block the emphasis that its style asks for.
local function apply_emphasis(element)
  local style, is_changed = (element.attributes.style or ""):lower(), false
  for _, emphasis in ipairs(emphases) do
    local function wrap(line)
      line.content = { emphasis[2](line.content) }
      return line
    end
    if style:find(emphasis[1]) then
      element, is_changed = element.t == "Span" and wrap(element) or element:walk({ Para = wrap, Plain = wrap }), true
    end
  end
  return is_changed and element or nil
end

local function typst_colour(hex) return 'rgb("' .. hex .. '")' end

-- Typst highlights words but not formulas, so each of those gets its own background.
local function fill_formulas(span, fill)
  local function fill_formula(formula, is_display)
    local call = is_display and "#tinted(%s)[" or "#box(fill: %s, outset: (y: 0.26em))["
    return { common.inline(call:format(fill)), formula, common.inline("];") }, false
  end
  span.content = span.content:walk({
    traverse = "topdown",
    Math = function(math) return fill_formula(math, math.mathtype == "DisplayMath") end,
    Span = function(inner)
      local is_numbered = inner.classes:includes("equation")
      if is_numbered or inner.classes:includes("narrow-formula") then return fill_formula(inner, is_numbered) end
    end,
    Note = function(note) return note, false end,
  })
  return span
end

local function typst_span(span)
  local colour, background = take_colours(span)
  if span.classes:includes("mark") and not background then
    span.classes, background = span.classes:filter(function(class) return class ~= "mark" end), MARKER_PEN
  end
  local direction = ({ ltr = "\u{2066}", rtl = "\u{2067}" })[span.attributes.dir or ""]
  if not (colour or background or direction) then return end
  local inlines = pandoc.Inlines({ background and fill_formulas(span, typst_colour(background)) or span })
  local function wrap(opening, closing) inlines = pandoc.Inlines({ common.inline(opening) }) .. inlines .. { common.inline(closing) } end
  if colour then wrap("#inked(" .. typst_colour(colour) .. ")[", "];") end
  if background then wrap("#highlight(fill: " .. typst_colour(background) .. ")[", "];") end
  if direction then wrap(direction, "\u{2069}") end -- Unicode's marks for an isolated run
  return inlines
end

local function typst_div(div)
  local colour, background = take_colours(div)
  local direction = div.attributes.dir
  if direction ~= "rtl" and direction ~= "ltr" then direction = nil end
  if not (colour or background or direction) then return end
  local blocks = { div }
  if colour then blocks = common.between("#inked(" .. typst_colour(colour) .. ")[", blocks, "]") end
  if background then blocks = common.between("#tinted(" .. typst_colour(background) .. ")[", blocks, "]") end
  if direction then blocks = common.between("#directed(" .. direction .. ")[", blocks, "]") end
  return blocks
end

-- Pandoc has no colours for Word, so coloured words are written as Word's own runs.
local word_marks = {
  Strong = "bold", Emph = "italic", Strikeout = "struck", Underline = "underlined",
  Superscript = "superscript", Subscript = "subscript",
}

local function word_run(text, look)
  -- Word wants the properties in this order.
  local properties = {
    look.code and '<w:rStyle w:val="VerbatimChar"/>' or "",
    look.bold and "<w:b/>" or "",
    look.italic and "<w:i/>" or "",
    look.struck and "<w:strike/>" or "",
    look.colour and '<w:color w:val="' .. look.colour .. '"/>' or "",
    look.underlined and '<w:u w:val="single"/>' or "",
    look.background and '<w:shd w:val="clear" w:color="auto" w:fill="' .. look.background .. '"/>' or "",
    (look.superscript or look.subscript)
      and '<w:vertAlign w:val="' .. (look.superscript and "superscript" or "subscript") .. '"/>' or "",
    look.rtl and "<w:rtl/>" or "",
  }
  local run = '<w:r><w:rPr>%s</w:rPr><w:t xml:space="preserve">%s</w:t></w:r>'
  return common.inline(run:format(table.concat(properties), xml.escaped(text)))
end

local function with(look, changes) return setmetatable(changes, { __index = look }) end

-- Return a filter that writes the words inside an element, which inherit `look`.
local function word_filter(look)
  local is_coloured = look.colour or look.background
  local filter = { traverse = "topdown" }
  local function descend(element, changes)
    element.content = element.content:walk(word_filter(with(look, changes)))
    return element, false
  end
  local function own_look(element)
    local colour, background = take_colours(element)
    local direction = element.attributes.dir
    local changes = { colour = colour, background = background }
    if direction then changes.rtl = direction == "rtl" end
    return changes
  end
  function filter.Span(element)
    local changes = own_look(element)
    if next(changes) then return descend(element, changes) end
  end
  filter.Div = filter.Span
  for kind, mark in pairs(word_marks) do
    filter[kind] = function(element) return descend(element, { [mark] = true }) end
  end
  if is_coloured then
    function filter.Str(word) return word_run(word.text, look) end
    function filter.Space() return word_run(" ", look) end
    function filter.Code(code) return word_run(code.text, with(look, { code = true })) end
    function filter.Note(note) return note, false end
    filter.Image, filter.Cite = filter.Note, filter.Note
  end
  return filter
end

-- A cell's background becomes Typst's fill, or in Word the background of its words.
local function fill_cells(block)
  local is_changed = false
  for _, row in ipairs(common.list_rows(block)) do
    for _, cell in ipairs(row.cells) do
      local _, background = take_colours(cell)
      if background and common.is_typst then cell.attributes["typst:fill"] = typst_colour(background) end
      if background and common.is_word then
        cell.contents = { pandoc.Div(cell.contents, { style = "background-color: #" .. background }) }
      end
      is_changed = is_changed or background ~= nil
    end
  end
  return is_changed and block or nil
end

local has_colours = false

local function note_colours(element)
  has_colours = has_colours or (element.attributes.style or ""):find("color") ~= nil
end

local function fill_marked_cells(block)
  if not block.attributes.filled then return end
  block.attributes.filled = nil
  return fill_cells(block) or block
end

return {
  { Table = fill_marked_cells, Span = apply_emphasis, Div = apply_emphasis },
  common.is_typst and { Span = typst_span, Div = typst_div } or {
    Span = note_colours,
    Div = note_colours,
    Pandoc = function(document) return has_colours and document:walk(word_filter({})) or nil end,
  },
}
