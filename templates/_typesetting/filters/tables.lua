-- Fit each table to the page: wrap its words, then set it smaller, then split it.
-- On a screen it scrolls instead.
local common = dofile("_typesetting/filters/common.lua")
if common.is_html then return {} end
local widths = dofile("_typesetting/filters/widths.lua")
local needed = widths.needed

local settings = common.read_settings()
local WIDTH = settings.text_width - 5 -- of the text, in points
local LONG = 14 -- rows; a longer table is set closer, and may break across pages
-- The size of the type, and the padding of a column. The font that stands in for Word's runs a
-- third wider, and a number that does not fit is broken.
local word_scale = settings.has_font_size and 1.1 * settings.type_scale or 1 -- see word_styles.py
local usual = common.is_word and { size = 13.4 * word_scale, padding = 11 } or widths.PDF_LOOK
local close = common.is_word and usual or { size = 8.5 * settings.type_scale, padding = 10 }
local small = common.is_word and { size = 10.7, padding = 11 } or { size = 8, padding = 8 }

-- Each column gets room for its longest word, and a share of the rest.
local function shares(columns, look)
  local least, most = needed(columns, "least", look), needed(columns, "most", look)
  local part = most > least and math.max(0, math.min(1, (WIDTH - least) / (most - least))) or 0
  return columns:map(function(column)
    local ems = column.least + part * (column.most - column.least)
    return (ems * look.size + look.padding) / WIDTH
  end)
end

local function contents_at(grid, y, x) return grid[y] and grid[y][x] and grid[y][x].cell.contents or {} end

-- Whether the first column seems to name the rows: it has no decimals, and no number twice.
local function has_labels(grid, first_row)
  local seen = {}
  for y = first_row, #grid do
    local text = pandoc.utils.stringify(contents_at(grid, y, 1))
    if text:find("^[−%d]+%.%d+$") or (tonumber(text) and seen[text]) then return false end
    seen[text] = true
  end
  return true
end

-- Count the columns that name the rows. A typed table does not say, so its bold columns are
-- taken, or else its first.
local function count_labels(block, grid, columns)
  local given = tonumber(block.attributes["label-columns"] or "")
  if given then return math.min(given, #columns - 1) end
  local first_row, count, ems = #block.head.rows + 1, 0, 0
  for x = 1, #columns - 1 do
    local first = contents_at(grid, first_row, x)[1]
    local is_bold = first and first.content and first.content[1] and first.content[1].t == "Strong"
    ems = ems + columns[x].least
    if ems >= 30 or not (is_bold or x == 1 and has_labels(grid, first_row)) then break end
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

-- The cells of row y in these columns. A label that spans rows is repeated in each of them,
-- as the table may break between any two.
local function select_cells(grid, y, columns, labels)
  local cells, previous = {}, nil
  for _, column in ipairs(columns) do
    local place = grid[y][column.place]
    local is_label = column.place <= labels
    local is_shown = not place or place.y == y or is_label
    if is_shown and place and place == previous then
      cells[#cells].col_span = cells[#cells].col_span + 1
    elseif is_shown then
      local own = place and place.cell or pandoc.Cell({})
      table.insert(cells, pandoc.Cell(own.contents, own.alignment, is_label and 1 or own.row_span, 1, own.attr))
    end
    previous = place
  end
  return cells
end

-- Build the head and the body of a table from some of its columns.
local function select_columns(block, grid, columns, labels, restyle)
  local head, body, head_rows = {}, {}, #block.head.rows
  for y = 1, #grid do
    local cells = select_cells(grid, y, columns, y > head_rows and labels or 0)
    for _, cell in ipairs(restyle and cells or {}) do cell.contents = restyle(cell.contents) end
    table.insert(y <= head_rows and head or body, pandoc.Row(cells))
  end
  return pandoc.TableHead(head), { { attr = pandoc.Attr(), body = body, head = {}, row_head_columns = 0 } }
end

local function in_small_cell(contents)
  return { common.styled("Small Cell", contents:walk({ Plain = function(p) return pandoc.Para(p.content) end })) }
end

local function in_typst(call, block)
  return common.is_typst and common.between("#" .. call .. "[", { block }, "]") or { block }
end

-- One part of a table that is too wide. It is set smaller still if its labels take much room.
local function write_part(block, grid, columns, labels, is_first)
  local factor, specs = math.min(1, WIDTH / needed(columns, "least", small)), {}
  local look = { size = small.size * factor, padding = small.padding * factor }
  for k, share in ipairs(shares(columns, look)) do specs[k] = { block.colspecs[columns[k].place][1], share } end
  local head, bodies = select_columns(block, grid, columns, labels, common.is_word and in_small_cell)
  local caption = is_first and block.caption or { long = { pandoc.Plain(pandoc.Emph(settings.words.continued)) } }
  local attr = is_first and block.attr or { filled = block.attributes.filled }
  return in_typst(("wide-table(%.3f)"):format(factor), pandoc.Table(caption, specs, head, bodies, pandoc.TableFoot(), attr))
end

local function has_spanning_labels(grid, first_row, labels)
  for y = first_row, #grid do
    for x = 1, labels do
      if grid[y][x] and grid[y][x].down > 1 then return true end
    end
  end
  return false
end

local function with_fitted_formulas(block)
  local caption = block.caption:clone()
  block = block:walk({ Plain = common.fit_formulas, Para = common.fit_formulas })
  block.caption = caption
  return block
end

local function fit(block)
  local columns, grid, is_plain = widths.measured(block)
  local labels = count_labels(block, grid, columns)
  block.attributes["label-columns"] = nil
  local is_long = #grid - #block.head.rows > LONG
  local look = is_long and close or usual
  local is_narrow = needed(columns, "most", look) <= WIDTH
  if common.is_typst and not (is_narrow or is_plain) then
    block = with_fitted_formulas(block)
    grid = widths.lay_out(block:clone())
  end
  if needed(columns, "least", look) <= WIDTH then
    local own = shares(columns, look)
    for k, spec in ipairs(block.colspecs) do
      -- The contents of a narrow table set its widths better than its dashes do.
      block.colspecs[k] = { spec[1], (common.is_word or not is_narrow) and own[k] or nil }
    end
    if is_long and has_spanning_labels(grid, #block.head.rows + 1, labels) then
      block.head, block.bodies = select_columns(block, grid, columns, labels)
      block.foot = pandoc.TableFoot()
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
  for k, part in ipairs(parts_of(columns, labels)) do
    blocks:extend(write_part(block, grid, part, labels, k == 1))
  end
  return blocks
end

return { { Table = fit } }
