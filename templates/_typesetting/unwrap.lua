-- Quarto wraps each Word figure and table in a table of one centred cell.
function Table(block)
  local rows = block.bodies[1] and block.bodies[1].body
  if #block.colspecs == 1 and #block.head.rows == 0 and rows and #rows == 1 then
    return rows[1].cells[1].contents
  end
end
