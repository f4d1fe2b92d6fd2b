-- Read formulas with pandoc, carrying through it what its reader of TeX would lose.
--
-- A colour, an angle or a rule is handed over as a note: a text that starts with §§, set
-- under what it applies to or put first in a table's cell. The writers take the notes out.
local xml = dofile("_typesetting/filters/xml.lua")
local M = {}

local function note(words) return "\\text{§§" .. words .. "}" end

local function under(words) return "\\underset{" .. note(words) .. "}" end

function M.row_number(number) return note("number " .. number:gsub("[{}%%#&_$\\]", "\\%0")) end

-- In 1{,}000 the comma has no space after it. In \text{,} it is text already.
local function unspaced_comma(before)
  if not (before:find("^\\text") or before == "\\mbox") then return before .. "{\\text{,}}" end
end

function M.with_notes(tex)
  return (tex
    :gsub("\\textcolor{(.-)}", under("colour %1"))
    :gsub("\\scalebox{(.-)}", under("size %1"))
    :gsub("\\actuarialangle%f[%A]", under("angle"))
    :gsub("\\cancel%f[%A]", under("cancel"))
    :gsub("\\mathbf%f[%A]", under("bold"))
    :gsub("\\(%a+)style{", under("style %1") .. "{")
    :gsub("\\hline%f[%A]", note("rule"))
    :gsub("\\begin{array}{([lcr|]*|[lcr|]*)}", "%0" .. note("columns %1"))
    :gsub("\\begin{aligned}", "%0" .. note("aligned"))
    :gsub("\\begin{gathered}", "%0" .. note("gathered"))
    :gsub("(\\?%a*){,}", unspaced_comma))
end

-- A note's first word, and the rest of it.
function M.note_in(node)
  if type(node) == "table" then return xml.text(node):match("^§§(%a+) ?(.*)") end
end

-- Takes the notes out of a table's cells, and says what they were.
function M.table_notes(rows, is_text, cells_of)
  local found = { rules = {}, bars = {}, numbers = {} }
  local function take(node, row)
    for k = #node, 1, -1 do
      local child = node[k]
      local name, value = M.note_in(is_text(child) and child)
      if name then table.remove(node, k) end
      if name == "rule" then found.rules[row - 1] = true end
      if name == "number" then found.numbers[row] = value end
      if name == "aligned" or name == "gathered" then found.kind = name end
      if name == "columns" then
        for place in value:gmatch("()|") do
          found.bars[#value:sub(1, place):gsub("|", "")] = true
        end
      end
      if child.tag == "mrow" then take(child, row) end
    end
  end
  for number, row in ipairs(rows) do
    for _, cell in ipairs(cells_of(row)) do take(cell, number) end
  end
  if found.rules[#rows - 1] and xml.text(rows[#rows]) == "" then table.remove(rows) end
  return found
end

local function written(formulas, format, options)
  local blocks = {}
  for k, math in ipairs(formulas) do blocks[k] = pandoc.Para(math) end
  -- A formula that fails is left in the document, and pandoc tells of it then.
  return pandoc.log.silence(pandoc.write, pandoc.Pandoc(blocks), format, options)
end

-- The MathML of each, or false; and pandoc's complaints.
function M.as_mathml(formulas)
  local found = {}
  local complaints, page = written(formulas, "html", { html_math_method = "mathml", wrap_text = "none" })
  for paragraph in page:gmatch("<p>(.-)</p>") do
    local content = paragraph:match("<semantics>(.*)<annotation")
    table.insert(found, content and "<mrow>" .. content .. "</mrow>" or false)
  end
  return found, complaints
end

-- Word's form of each, or false.
function M.as_omml(formulas)
  local found, _, file = {}, written(formulas, "docx")
  for _, entry in ipairs(pandoc.zip.Archive(file).entries) do
    if entry.path == "word/document.xml" then
      for paragraph in entry:contents():gsub(">%s*\n%s*<", "><"):gmatch("<w:p>(.-)</w:p>") do
        table.insert(found, paragraph:match("<m:oMath>.*</m:oMath>") or false)
      end
    end
  end
  return found
end

function M.mathml_table(node)
  local function is_text(child) return child.tag == "mtext" end
  return M.table_notes(node, is_text, function(row) return row end)
end

return M
