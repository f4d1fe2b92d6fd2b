-- Fit each table to the page: wrap its words, then set it smaller, then split it.
-- On a screen it scrolls instead.
local common = dofile("filters/common.lua")
if common.is_html then return {} end

local WIDTH = 455 -- of the text, in points
local LONG = 14 -- rows; a longer table is set closer, and may break across pages
local LONGEST_WORD = 24 -- letters; text.lua lets a longer one break
-- The size of the type, and the padding of a column. The font that stands in for Word's runs a
-- third wider, and a number that does not fit is broken.
local usual = common.is_word and { size = 13.4, padding = 11 } or { size = 9.8, padding = 12 }
local close = common.is_word and usual or { size = 8.5, padding = 10 }
local small = common.is_word and { size = 10.7, padding = 11 } or { size = 8, padding = 8 }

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

local NOTHING = pandoc.Blocks({})

local function all_rows(block)
  local rows = pandoc.List(block.head.rows)
  for _, body in ipairs(block.bodies) do rows = rows .. body.head .. body.body end
  return rows .. block.foot.rows
end

-- A cell for every row and column: one that spans is followed by empty ones. Each row's
-- `spanning` has, for those to its right, what they continue.
local function cells_of(block)
  local grid = {}
  for y, row in ipairs(all_rows(block)) do
    grid[y] = grid[y] or {}
    grid[y].spanning = {}
    local x = 1
    for _, cell in ipairs(row.cells) do
      while grid[y][x] do x = x + 1 end
      local contents, last = cell.contents, x + cell.col_span - 1
      for down = 0, cell.row_span - 1 do
        grid[y + down] = grid[y + down] or {}
        for across = x, last do grid[y + down][across] = NOTHING end
      end
      grid[y][x] = contents
      for across = x + 1, last do grid[y].spanning[across] = contents end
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
    for _, row in ipairs(grid) do
      local least, most = measure(row[x] or NOTHING)
      column.least, column.most = math.max(column.least, least), math.max(column.most, most)
    end
    columns:insert(column)
  end
  return columns
end

local function needed(columns, measure_name, look)
  local points = 0
  for _, column in ipairs(columns) do points = points + column[measure_name] * look.size + look.padding end
  return points
end

-- Each column gets room for its longest word, and a share of the rest.
local function shares(columns, look)
  local least, most = needed(columns, "least", look), needed(columns, "most", look)
  local part = most > least and math.min(1, (WIDTH - least) / (most - least)) or 0
  return columns:map(function(column)
    local ems = column.least + part * (column.most - column.least)
    return (ems * look.size + look.padding) / WIDTH
  end)
end

-- Whether the first column names the rows, and so belongs in every part.
local function has_labels(grid, first_row)
  local seen = {}
  for y = first_row, #grid do
    local text = pandoc.utils.stringify(grid[y][1] or {})
    if text:find("^[−%d]+%.%d+$") or (tonumber(text) and seen[text]) then return false end
    seen[text] = true
  end
  return true
end

-- How many columns name the rows. An index of several levels is known by its bold type.
local function label_count(grid, first_row, columns)
  local count, ems = 0, 0
  for x = 1, math.min(3, #columns - 1) do
    local first = grid[first_row] and grid[first_row][x] and grid[first_row][x][1]
    local is_bold = first and first.content and first.content[1] and first.content[1].t == "Strong"
    ems = ems + columns[x].least
    if ems >= (is_bold and 24 or 15) or not (is_bold or x == 1 and has_labels(grid, first_row)) then break end
    count = x
  end
  return count
end

-- Runs of columns that fit the page, about equally wide. Each starts with the `repeated` first.
local function parts_of(columns, repeated)
  local function cut(limit)
    local parts = { pandoc.List({}) }
    for _, column in ipairs(columns) do
      local part = parts[#parts]
      if #part > repeated and needed(part .. { column }, "least", small) > limit then
        table.insert(parts, pandoc.List({ table.unpack(columns, 1, repeated) }))
      end
      parts[#parts]:insert(column)
    end
    return parts
  end
  local fewest, limit = #cut(WIDTH), WIDTH
  while fewest > 1 and #cut(limit - 10) == fewest and limit > 10 do limit = limit - 10 end
  return cut(limit)
end

local function rebuilt(block, grid, columns, is_first)
  local head, body, specs = {}, {}, {}
  for y, cells in ipairs(grid) do
    local row = columns:map(function(column, k)
      local follows = k > 1 and columns[k - 1].place == column.place - 1
      local content = not follows and (cells.spanning or {})[column.place] or cells[column.place] or {}
      if common.is_word then
        content = { common.styled("Small Cell", pandoc.Blocks(content):walk({ Plain = function(p) return pandoc.Para(p.content) end })) }
      end
      return pandoc.Cell(content)
    end)
    table.insert(y <= #block.head.rows and head or body, pandoc.Row(row))
  end
  for k, share in ipairs(shares(columns, small)) do specs[k] = { block.colspecs[columns[k].place][1], share } end
  local caption = is_first and block.caption or { long = { pandoc.Plain(pandoc.Emph("Continued")) } }
  local bodies = { { attr = pandoc.Attr(), body = body, head = {}, row_head_columns = 0 } }
  return pandoc.Table(caption, specs, pandoc.TableHead(head), bodies, pandoc.TableFoot(), is_first and block.attr or nil)
end

local function in_typst(name, block)
  return common.is_typst and common.between("#" .. name .. "[", { block }, "]") or { block }
end

local function fit(block)
  -- Of a copy, as pandoc would read back every cell that has been looked at.
  local copy = block:clone()
  local grid = cells_of(copy)
  local is_plain = has_words_alone(block)
  local columns = columns_of(grid, #block.colspecs, is_plain and measure_words or measure)
  local is_long = #grid - #copy.head.rows > LONG
  local look = is_long and close or usual
  local is_narrow = needed(columns, "most", look) <= WIDTH
  if needed(columns, "least", look) <= WIDTH then
    local own = shares(columns, look)
    for k, spec in ipairs(block.colspecs) do
      -- The contents of a narrow table set its widths better than its dashes do.
      block.colspecs[k] = { spec[1], (common.is_word or not is_narrow) and own[k] or nil }
    end
    if is_long then return in_typst("long-table", block) end
    -- A few rows of one line each need no measuring, for which Typst would set them twice.
    if not (common.is_typst and is_plain and is_narrow and #block.caption.long == 0 and block.identifier == "") then
      return block
    end
    block.classes:insert("typst:no-figure")
    return in_typst("short-table", block)
  end
  local blocks = pandoc.Blocks({})
  local repeated = label_count(grid, #block.head.rows + 1, columns)
  for k, part in ipairs(parts_of(columns, repeated)) do
    blocks:extend(in_typst("wide-table", rebuilt(block, grid, part, k == 1)))
  end
  return blocks
end

return { { Table = fit } }
