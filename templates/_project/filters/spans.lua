-- What a pipe table cannot say itself: several rows of headings, and cells that span.
-- The block around it has `head-rows`. A cell ends with a span that has `colspan`, and those
-- that it covers are empty.
local function spanned(row)
  local cells, covered = {}, 0
  for _, cell in ipairs(row.cells) do
    if covered > 0 then
      covered = covered - 1
    else
      local words = cell.contents[1] and cell.contents[1].content or {}
      local last = words[#words]
      local across = last and last.t == "Span" and tonumber(last.attributes.colspan or "")
      if across then
        words:remove(#words)
        cell.col_span, cell.alignment, covered = across, "AlignCenter", across - 1
      end
      table.insert(cells, cell)
    end
  end
  return pandoc.Row(cells)
end

local function headed(div)
  local count, block = tonumber(div.attributes["head-rows"] or ""), div.content[1]
  if not count or not block or block.t ~= "Table" or not block.bodies[1] then return end
  local head, body = pandoc.List({}), pandoc.List({})
  for k, row in ipairs(block.bodies[1].body) do (k <= count and head or body):insert(spanned(row)) end
  block.head, block.bodies[1].body = pandoc.TableHead(head), body
  return block
end

return { { Div = headed } }
