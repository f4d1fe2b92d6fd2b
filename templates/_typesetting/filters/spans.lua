-- Complete a pipe table with what its syntax cannot say; tables.py writes the marks.
-- The block around it has `head-rows` and `label-columns`. A cell that spans, or has a
-- background, ends with a span of the class `cell`, and the cells that it covers are empty.
local common = dofile("_typesetting/filters/common.lua")
local has_fills = false -- in the current table; styles.lua looks only at such tables

-- Remove the mark from the end of a cell, and apply its settings.
local function apply_mark(cell)
  local words = cell.contents[1] and cell.contents[1].content or {}
  local mark = words[#words]
  if not (mark and mark.t == "Span" and mark.classes:includes("cell")) then return end
  words:remove(#words)
  cell.col_span = math.tointeger(tonumber(mark.attributes.colspan or "")) or 1
  cell.row_span = math.tointeger(tonumber(mark.attributes.rowspan or "")) or 1
  if cell.col_span > 1 then cell.alignment = "AlignCenter" end
  local fill = common.colour(mark.attributes.bgcolor or "")
  if fill then cell.attributes.style, has_fills = "background-color: #" .. fill, true end
end

-- Return the rows without the cells that others cover.
local function merge_cells(rows)
  local merged, covered = pandoc.List({}), {}
  for y, row in ipairs(rows) do
    local cells = {}
    for x, cell in ipairs(row.cells) do
      if (covered[x] or 0) < y then
        apply_mark(cell)
        for column = x, x + cell.col_span - 1 do covered[column] = y + cell.row_span - 1 end
        table.insert(cells, cell)
      end
    end
    merged:insert(pandoc.Row(cells))
  end
  return merged
end

local function complete_table(div)
  local block = div.content[1]
  if not (div.classes:includes("table-layout") and block and block.t == "Table") then return end
  local count = tonumber(div.attributes["head-rows"] or "")
  has_fills = false
  if count and block.bodies[1] then
    local head, body = pandoc.List({}), pandoc.List({})
    for k, row in ipairs(block.bodies[1].body) do (k <= count and head or body):insert(row) end
    block.head, block.bodies[1].body = pandoc.TableHead(merge_cells(head)), merge_cells(body)
  end
  if not common.is_html then
    block.attributes["label-columns"] = div.attributes["label-columns"]
    block.attributes.filled = has_fills and "true" or nil
  end
  div.content[1] = block
  return div.content
end

return { { Div = complete_table } }
