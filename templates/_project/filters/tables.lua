-- Fit each table to the page: wrap its words, then set it smaller, then split it.
-- On a screen it scrolls instead.
local common = dofile("filters/common.lua")
if common.is_html then return {} end
local widths = dofile("filters/widths.lua")
local needed = widths.needed

local WIDTH = 455 -- of the text, in points
local LONG = 14 -- rows; a longer table is set closer, and may break across pages
-- The size of the type, and the padding of a column. The font that stands in for Word's runs a
-- third wider, and a number that does not fit is broken.
local usual = common.is_word and { size = 13.4, padding = 11 } or widths.PDF_LOOK
local close = common.is_word and usual or { size = 8.5, padding = 10 }
local small = common.is_word and { size = 10.7, padding = 11 } or { size = 8, padding = 8 }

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
  local columns, grid, is_plain = widths.measured(block)
  local is_long = #grid - #block.head.rows > LONG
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
