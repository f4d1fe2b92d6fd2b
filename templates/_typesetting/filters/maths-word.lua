-- Turn the notes in Word's formulas into its own boxes, colours and bold letters.
local common, xml, maths = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/xml.lua"), dofile("_typesetting/filters/maths.lua")
local M = {}

-- Unless brackets are paired, a sum or a power takes one bracket as its operand.
function M.with_paired_brackets(tex)
  local texts = {}
  local bare = tex:gsub("\\text%a*%b{}", function(text)
    table.insert(texts, text)
    return "\0"
  end):gsub("\\left([(%[])", "%1"):gsub("\\right([)%]])", "%1")
  local is_unpaired = bare:gsub("%b()", ""):gsub("%b[]", ""):find("[()%[%]]")
  if is_unpaired or bare:find("\\%a+t%[") or bare:find("arrow%[") or bare:find("\\[Bb]ig") then return tex end
  return (bare:gsub("[(%[]", "\\left%0"):gsub("[)%]]", "\\right%0")
    :gsub("%z", function() return table.remove(texts, 1) end))
end

local function framed(children, shown, strike)
  local hidden = ""
  for _, side in ipairs({ "Top", "Bot", "Left", "Right" }) do
    hidden = hidden .. (shown[side] and "" or '<m:hide' .. side .. ' m:val="1"/>')
  end
  local look = xml.parse("<m:borderBoxPr>" .. hidden .. (strike or "") .. "</m:borderBoxPr>")
  return xml.element("m:borderBox", "", { look, xml.element("m:e", "", { table.unpack(children) }) })
end

-- LibreOffice draws no borders, but shows the sign that Word hides.
local function angle(body)
  local hidden = xml.parse("<m:r><w:rPr><w:vanish/></w:rPr><m:t>⌉</m:t></m:r>")
  return xml.element("m:box", "", { xml.element("m:e", "", { framed(body, { Top = true, Right = true }), hidden }) })
end

local function embolden(run)
  if run.tag ~= "m:r" or xml.write(run):find("<m:nor") then return end
  if run[1].tag == "m:rPr" then table.remove(run, 1) end
  table.insert(run, 1, xml.parse('<m:rPr><m:sty m:val="b"/></m:rPr>'))
end

local function colouring(colour)
  return function(run)
    if run.tag ~= "m:r" or run[#run - 1] and run[#run - 1].tag == "w:rPr" then return end
    table.insert(run, #run, xml.parse('<w:rPr><w:color w:val="' .. colour .. '"/></w:rPr>'))
  end
end

local function is_run(node) return node.tag == "m:r" end

-- Word's matrices have no rules, so the cells beside one get a border.
local function dress_matrix(node)
  local look = table.remove(node, 1)
  local notes = maths.table_notes(node, is_run, function(row) return row end)
  for number, row in ipairs(node) do
    for k, cell in ipairs(row) do
      local sides = {
        Top = number == 1 and notes.rules[0] or nil, Bot = notes.rules[number],
        Left = k == 1 and notes.bars[0] or nil, Right = notes.bars[k],
      }
      if next(sides) then row[k] = xml.element("m:e", "", { framed(cell, sides) }) end
    end
  end
  table.insert(node, 1, look)
  node.notes = notes
  return node
end

-- As a matrix, since only Word itself knows the alignment marks of an array of equations.
local function as_matrix(array)
  local rows, width, columns = {}, 1, ""
  for _, line in ipairs(array) do
    local row = xml.element("m:mr", "", { xml.element("m:e", "", {}) })
    for _, part in ipairs(line) do
      local is_a_mark = is_run(part) and xml.text(part) == "&"
      table.insert(is_a_mark and row or row[#row], is_a_mark and xml.element("m:e", "", {}) or part)
    end
    width = math.max(width, #row)
    table.insert(rows, row)
  end
  for k = 1, width do
    local column = '<m:mc><m:mcPr><m:count m:val="1"/><m:mcJc m:val="%s"/></m:mcPr></m:mc>'
    columns = columns .. column:format(k % 2 == 1 and "right" or "left")
    for _, row in ipairs(rows) do row[k] = row[k] or xml.element("m:e", "", {}) end
  end
  local gap = '<m:plcHide m:val="on"/><m:cGpRule m:val="3"/><m:cGp m:val="20"/>'
  table.insert(rows, 1, xml.parse("<m:mPr>" .. gap .. "<m:mcs>" .. columns .. "</m:mcs></m:mPr>"))
  return xml.element("m:m", "", rows)
end

local function dress(node)
  if node.tag == "m:eqArr" then node = as_matrix(node) end
  if node.tag == "m:m" then return dress_matrix(node) end
  -- Pandoc writes \tfrac12 x as 1/2x.
  if node.tag == "m:type" then node.attributes = node.attributes:gsub('"lin"', '"bar"') end
  if node.tag == "m:chr" then node.attributes = node.attributes:gsub("‾", "\u{305}") end
  if node.tag == "m:limLow" and xml.text(node[#node]) == "⏟" then
    local look = xml.parse('<m:groupChrPr><m:chr m:val="⏟"/></m:groupChrPr>')
    return xml.element("m:groupChr", "", { look, node[#node - 1] })
  end
  local name, value = maths.note_in(node.tag == "m:limLow" and node[#node])
  if not name then return end
  local body = node[#node - 1]
  if name == "angle" then return angle(body) end
  if name == "cancel" then return framed(body, {}, '<m:strikeBLTR m:val="1"/>') end
  if name == "bold" then xml.walk(body, embolden) end
  if name == "colour" then xml.walk(body, colouring(common.colour(value) or "000000")) end
  return xml.element("m:box", "", { body })
end

-- LibreOffice takes these for syntax unless they are marked as literal. Word sets them alike.
local syntax, needs_operands = "|*[]()&#\u{200b}\u{2001}\u{2003}⌉", "=+−<>≤≥≈∼×⋅±→/∝≡⇒"

local function mark_literals(node)
  if node.tag == "m:e" and #node == 0 then node[1] = xml.parse("<m:r><m:t>\u{200b}</m:t></m:r>") end
  for k, run in ipairs(node) do
    local text = is_run(run) and xml.text(run) or ""
    local is_outermost = k == 1 and text ~= "−" or k == #node
    local signs = syntax .. (is_outermost and needs_operands or "")
    if utf8.len(text) == 1 and signs:find(text, 1, true) or text:find("^%a%a+$") then
      if run[1].tag ~= "m:rPr" then table.insert(run, 1, xml.element("m:rPr", "", {})) end
      if (run[1][1] or {}).tag ~= "m:lit" then table.insert(run[1], 1, xml.parse("<m:lit/>")) end
    end
  end
end

local function display(children, side)
  local look = '<m:oMathParaPr><m:jc m:val="' .. side .. '"/></m:oMathParaPr>'
  local formula = xml.write(xml.element("m:oMath", "", { table.unpack(children) }))
  return "<m:oMathPara>" .. look .. formula .. "</m:oMathPara>"
end

-- A table without rules. A row is what stands left and right of the alignment, and a number.
function M.numbered(rows, anchors)
  local margin, cells = 0, {}
  for k, row in ipairs(rows) do
    local number = pandoc.Inlines(k == 1 and anchors or {}) .. { pandoc.Str(row[3] or "") }
    margin = math.max(margin, math.min(0.35, 0.04 + 0.012 * utf8.len(row[3] or "")))
    cells[k] = {
      row[1] and { pandoc.Para(row[1]) },
      row[2] and { pandoc.Para(row[2]) },
      { common.styled("Equation Number", pandoc.Para(number)) },
    }
  end
  local left = rows.left_share and (1 - margin) * rows.left_share or margin
  return common.word_grid(cells, { left, 1 - margin - left, margin })
end

local function numbered_rows(matrix)
  local rows, left_most, right_most = {}, 1, 1
  for k = 2, #matrix do -- after its properties
    local left, right, number = matrix[k][1], {}, matrix.notes.numbers[k - 1]
    for column = 2, #matrix[k] do
      if column > 2 and column % 2 == 1 then table.insert(right, xml.parse("<m:r><m:t>\u{2003}</m:t></m:r>")) end
      table.move(matrix[k][column], 1, #matrix[k][column], #right + 1, right)
    end
    if #right == 0 then
      table.insert(rows, { nil, common.inline(display(left, "center")), number })
    else
      left_most = math.max(left_most, utf8.len(xml.text(left)))
      right_most = math.max(right_most, utf8.len(xml.text(right)))
      local spare = math.max(0, 60 - left_most - right_most) -- a line holds some 60 signs
      rows.left_share = (left_most + spare / 2) / (left_most + right_most + spare)
      table.insert(rows, { common.inline(display(left, "right")), common.inline(display(right, "left")), number })
    end
  end
  return rows
end

-- Its XML; or its rows, if they have numbers.
function M.write(tree, math)
  xml.walk(xml.walk(tree, dress), mark_literals)
  if #tree == 1 and tree[1].notes and next(tree[1].notes.numbers) then return nil, numbered_rows(tree[1]) end
  return math.mathtype == "DisplayMath" and display(tree, "center") or xml.write(tree)
end

return M
