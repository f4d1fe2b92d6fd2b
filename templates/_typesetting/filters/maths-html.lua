-- Turn the notes in MathML into what every browser draws: rows with a class or a style.
local common, xml, maths = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/xml.lua"), dofile("_typesetting/filters/maths.lua")

local function row(attributes, ...) return xml.element("mrow", " " .. attributes, { ... }) end

-- The first of each run of letters, the last, and where its bold twins start.
local bold_runs = {
  { 0x30, 0x39, 0x1d7ce }, { 0x41, 0x5a, 0x1d400 }, { 0x61, 0x7a, 0x1d41a },
  { 0x391, 0x3a9, 0x1d6a8 }, { 0x3b1, 0x3c9, 0x1d737 - 1 },
}

local function embolden(node)
  if node.tag ~= "mi" and node.tag ~= "mn" or (node[1] or "&"):find("&") then return end
  node[1] = node[1]:gsub(utf8.charpattern, function(character)
    local code = utf8.codepoint(character)
    for _, run in ipairs(bold_runs) do
      if run[1] <= code and code <= run[2] then return utf8.char(run[3] + code - run[1]) end
    end
  end)
end

local function dress_table(node)
  local notes = maths.mathml_table(node)
  if notes.kind then node.attributes = ' displaystyle="true" class="' .. notes.kind .. '"' end
  local width = 0
  for _, cells in ipairs(node) do width = math.max(width, #cells) end
  for number, cells in ipairs(node) do
    for k = 1, width do
      local cell = cells[k] or xml.element("mtd", "", {})
      local edges = (number == 1 and notes.rules[0] and "top " or "") .. (notes.rules[number] and "bottom " or "")
        .. (k == 1 and notes.bars[0] and "left " or "") .. (notes.bars[k] and "right " or "")
      if edges ~= "" then cell.attributes = cell.attributes .. ' class="' .. edges:gsub("%a+", "rule-%0") .. '"' end
      -- Alone in its cell, a leading operator would lose the space before it.
      if notes.kind and k % 2 == 0 and #cell == 1 and cell[1].tag == "mrow" then
        table.insert(cell[1], 1, xml.element("mi", "", {}))
      end
      cells[k] = cell
    end
    if next(notes.numbers) then
      local text = xml.element("mtext", "", { xml.escaped(notes.numbers[number] or "") })
      table.insert(cells, 1, xml.element("mtd", ' class="margin"', {}))
      table.insert(cells, xml.element("mtd", ' class="margin"', { text }))
      node.attributes = ' displaystyle="true" class="numbered ' .. notes.kind .. '"'
    end
  end
end

local function dress(node)
  if node.tag == "mtable" then return dress_table(node) end
  if node.tag == "menclose" then return row('class="boxed"', table.unpack(node)) end
  if node.tag == "mover" and node[2][1] == "¯" then return row('class="overlined"', node[1]) end
  if node.tag ~= "munder" then return end
  if node[2][1] == "_" then return row('class="underlined"', node[1]) end
  local name, value = maths.note_in(node[2])
  if name == "bold" then return xml.walk(node[1], embolden) end
  if name == "angle" then return row('class="annuity"', node[1]) end
  if name == "cancel" then return row('class="cancelled"', node[1]) end
  if name == "colour" then return row('style="color: #' .. (common.colour(value) or "000000") .. '"', node[1]) end
  if name == "size" then return row('style="font-size: ' .. value .. 'em"', node[1]) end
  if name == "style" then return row('displaystyle="' .. tostring(value == "display") .. '"', node[1]) end
end

return function(tree, math)
  return ('<math display="%s" xmlns="http://www.w3.org/1998/Math/MathML"><semantics>%s'
    .. '<annotation encoding="application/x-tex">%s</annotation></semantics></math>'):format(
    math.mathtype == "DisplayMath" and "block" or "inline",
    xml.write(xml.walk(#tree == 1 and tree[1] or tree, dress)),
    xml.escaped(math.text:gsub("\\text{§§number (.-)}", "\\tag*{%1}")))
end
