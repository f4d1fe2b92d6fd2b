-- Estimate how wide the columns of a table will be.
local common = dofile("_typesetting/filters/common.lua")
local LONGEST_WORD = 24 -- letters; text.lua lets a longer one break
local PDF_LOOK = { size = 9.8 * common.read_settings().type_scale, padding = 12 } -- in points, as report.typ sets a table

local widths = { [" "] = 0.25, ["−"] = 0.6, ["–"] = 0.55 }
for letters, ems in pairs({
  ["0123456789"] = 0.48, [".,:;'|!ijl"] = 0.28, ["()[]-/ftr"] = 0.38, ["mwMW@%"] = 0.95,
}) do
  for letter in letters:gmatch(".") do widths[letter] = ems end
end

-- In ems, and rather too much than too little.
local function width_of(text)
  local ems = 0
  for letter in text:gmatch(utf8.charpattern) do
    ems = ems + (widths[letter] or #letter > 2 and 1.05 or letter:find("%l") and 0.53 or 0.74)
  end
  return ems
end

local function formula_width(tex)
  local function wider(above, below) return formula_width(above) > formula_width(below) and above or below end
  tex = tex:gsub("\\[dt]?frac(%b{})(%b{})", wider):gsub("\\[bB]igg?", ""):gsub("\\left%f[%A]", ""):gsub("\\right%f[%A]", "")
  local signs = tex:gsub("\\text%a*", ""):gsub("\\hat", ""):gsub("\\%a+", "+"):gsub("[{}^_ \\]", "")
  return width_of(signs) + 0.45 * select(2, signs:gsub("[+=<>]", ""))
end

-- The widths of its longest word, and of all of it on one line.
local function measure(blocks)
  local least, most, word = 0, 0, 0
  local function add(ems, is_breakable)
    most, word = most + ems, word + (is_breakable and math.min(ems, 8) or ems)
    least = math.max(least, math.min(word, 20))
  end
  local function read(elements)
    for _, element in ipairs(elements) do
      local kind = element.t
      if kind == "Str" or kind == "Code" then
        local length = utf8.len(element.text)
        add(kind == "Str" and width_of(element.text) or 0.55 * length, length > LONGEST_WORD)
      elseif kind == "Space" or kind == "SoftBreak" or kind == "LineBreak" then
        most, word = most + 0.25, 0
      elseif kind == "Math" or kind == "Image" then
        add(kind == "Math" and formula_width(element.text) or 12)
      elseif kind ~= "Note" then
        read(kind and (element.content or {}) or element) -- a list's item has no kind
      end
    end
  end
  read(blocks)
  return least, most
end

-- For each row and column, the cell that covers it, with the place where that cell starts.
local function lay_out(block)
  local grid = {}
  for y, row in ipairs(common.list_rows(block)) do
    grid[y] = grid[y] or {}
    local x = 1
    for _, cell in ipairs(row.cells) do
      while grid[y][x] do x = x + 1 end
      local place = { cell = cell, x = x, y = y, across = cell.col_span, down = cell.row_span }
      for down = y, y + place.down - 1 do
        grid[down] = grid[down] or {}
        for across = x, x + place.across - 1 do grid[down][across] = place end
      end
    end
  end
  return grid
end

-- The same for words alone, which most cells are. Their elements are slow to get at.
local function measure_words(blocks)
  local least, most = 0, -0.25
  for word in pandoc.utils.stringify(blocks):gmatch("[^ ]+") do
    local ems = width_of(word)
    least = math.max(least, math.min(ems, utf8.len(word) > LONGEST_WORD and 8 or 20))
    most = most + ems + 0.25
  end
  return least, most
end

local function has_words_alone(block)
  local is_plain = true
  local function note() is_plain = false end
  block:walk({
    Math = note, Image = note, Code = note, Note = note, LineBreak = note, RawInline = note, Para = note,
    CodeBlock = note, BulletList = note, OrderedList = note,
  })
  return is_plain
end

local function columns_of(grid, count, measure)
  local columns = pandoc.List({})
  for x = 1, count do
    local column = { place = x, least = 0.5, most = 0.5 }
    for y, row in ipairs(grid) do
      local place = row[x]
      if place and place.y == y then -- a cell that spans shares its width among its columns
        local least, most = measure(place.cell.contents)
        column.least = math.max(column.least, least / place.across)
        column.most = math.max(column.most, most / place.across)
      end
    end
    columns:insert(column)
  end
  return columns
end

-- In points. `measure_name` is "least", with every cell wrapped, or "most", with none.
local function needed(columns, measure_name, look)
  local points = 0
  for _, column in ipairs(columns) do points = points + column[measure_name] * look.size + look.padding end
  return points
end

local function measured(block)
  -- Of a copy, as pandoc would read back every cell that has been looked at.
  local grid, is_plain = lay_out(block:clone()), has_words_alone(block)
  return columns_of(grid, #block.colspecs, is_plain and measure_words or measure), grid, is_plain
end

return { measured = measured, lay_out = lay_out, needed = needed, PDF_LOOK = PDF_LOOK }
