-- MathML as Typst. Pandoc's own writer loses rules, colours, sizes and many spaces.
local common, xml, maths = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/xml.lua"), dofile("_typesetting/filters/maths.lua")
local quoted = common.quoted
local write, elements, is_in_a_display = nil, {}, false

-- A comment parts two tokens. A space would too, but Typst prints those beside a text or a bar.
local GAP = "/**/"
-- Typst's names for the sizes of a formula, and the size of a fraction's or an index's parts.
local in_fraction = { display = "inline", inline = "script", script = "sscript", sscript = "sscript" }
local in_index = { display = "script", inline = "script", script = "sscript", sscript = "sscript" }

local function call(name, ...) return name .. "(" .. table.concat({ ... }, ",") .. ")" end

local function sign(text)
  if text == "" or text == "\u{2061}" then return '""' end
  if utf8.len(text) > 1 then return quoted(text) end
  -- Typst would pair brackets such as those of |a⟩, and take √ for a call.
  local code = utf8.codepoint(text)
  if code >= 0x2200 and code <= 0xffff then return ("\\u{%x}"):format(code) end
  return text:find("^%p") and "\\" .. text or text
end

local function sequence(nodes, size, first, last)
  local parts = {}
  for k = first or 1, last or #nodes do
    if nodes[k][1] ~= "&#8289;" then table.insert(parts, write(nodes[k], size)) end
  end
  return #parts > 0 and table.concat(parts, GAP) or '""'
end

local function alone(node)
  while node.tag == "mrow" and (#node == 1 or #node == 2 and node[2][1] == "&#8289;") do node = node[1] end
  return node
end

local function fence(node) return sign((xml.text(node):gsub("∥", "‖"):gsub("∣", "|"))) end

local function is_fence(node, form)
  return node and node.tag == "mo" and xml.attribute(node, "stretchy") == "true"
    and xml.attribute(node, "form") == form and not xml.attribute(node, "minsize")
end

local function is_name(node)
  return node.tag == "mi" and xml.text(node):find("^%a.") and not xml.text(node):find("\u{338}")
end

function elements.mi(node)
  local text = xml.text(node)
  if xml.attribute(node, "minsize") then return elements.mo(node) end
  if is_name(node) then return call("op", quoted(text)) end
  return xml.attribute(node, "mathvariant") == "normal" and call("upright", sign(text)) or sign(text)
end

function elements.mn(node)
  local text = xml.text(node)
  return text:find("^%d+%.?%d*$") and not text:find("%.$") and text or sign(text)
end

function elements.mo(node)
  local text, height = xml.text(node), xml.attribute(node, "minsize")
  if height then -- a factor in older pandocs, and a percentage in newer ones
    return call("stretch", fence(node), "size:#(" .. height .. (tonumber(height) and "*100%)" or ")"))
  end
  if is_fence(node, "infix") then return call("mid", fence(node)) end
  if text == "|" or text == "‖" or (text == "∥" and xml.attribute(node, "form")) then
    return call("class", '"normal"', fence(node))
  end
  if text == "*" then return "∗" end
  if text:find("^%a%a") then return call("op", quoted(text)) end
  return utf8.len(text) > 1 and call("class", '"relation"', quoted(text)) or sign(text)
end

-- The spaces at its ends stand beside it as well.
function elements.mtext(node) return quoted(xml.text(node):match("^ *(.-) *$")) end

function elements.mspace(node) return "#h(" .. xml.attribute(node, "width") .. ");" end

function elements.mrow(node, size)
  local opens, closes = is_fence(node[1], "prefix"), #node > 1 and is_fence(node[#node], "postfix")
  if not (opens or closes) then return sequence(node, size) end
  local inner = #node == 3 and node[2]
  if inner and inner.tag == "mfrac" and xml.attribute(inner, "linethickness") and node[1][1] == "(" then
    return call("binom", write(inner[1], in_fraction[size]), write(inner[2], in_fraction[size]))
  end
  local body = sequence(node, size, opens and 2 or 1, closes and #node - 1 or #node)
  return call("lr", table.concat({
    opens and fence(node[1]) or "zws", body, closes and fence(node[#node]) or "zws",
  }, GAP))
end

function elements.mfrac(node, size)
  local above, below = write(node[1], in_fraction[size]), write(node[2], in_fraction[size])
  if xml.attribute(node, "linethickness") then return call("vec", "delim:#none", above, below) end
  return call("frac", above, below)
end

function elements.msqrt(node, size) return call("sqrt", sequence(node, size)) end

function elements.mroot(node, size) return call("root", write(node[2], "sscript"), write(node[1], size)) end

function elements.mstyle(node, size)
  local own = ({ ["true"] = "display", ["false"] = "inline" })[xml.attribute(node, "displaystyle") or ""]
  return own and call(own, sequence(node, own)) or sequence(node, size)
end

function elements.mphantom(node, size) return "#hide($" .. call(size, sequence(node, size)) .. "$);" end

function elements.menclose(node, size) return call("boxed", call(size, sequence(node, size))) end

local primes = { ["′"] = 1, ["″"] = 2, ["‴"] = 3 }

local function attached(base, size, places)
  local parts = { base }
  for _, place in ipairs({ "b", "t", "br", "tr" }) do
    if places[place] then
      local count = primes[xml.text(places[place])]
      table.insert(parts, place .. ":" .. (count and "primes(#" .. count .. ")" or write(places[place], in_index[size])))
    end
  end
  return call("attach", table.unpack(parts))
end

function elements.msub(node, size) return attached(write(node[1], size), size, { br = node[2] }) end

function elements.msup(node, size) return attached(write(node[1], size), size, { tr = node[2] }) end

function elements.msubsup(node, size) return attached(write(node[1], size), size, { br = node[2], tr = node[3] }) end

local function with_limits(node, size, places)
  local base, text = alone(node), xml.text(node)
  local is_sum = base.tag == "mo" and ("∑∏∐⋃⋂⨁⨂⋁⋀"):find(text, 1, true)
  local written = write(node, size)
  if base.tag == "mo" and ("→←⇒⇐↔"):find(text, 1, true) then
    written = call("stretch", written, "size:#(100%+0.6em)")
  end
  -- In the fractions of a display, a sum has its limits at its side.
  return attached(is_sum and is_in_a_display and written or call("limits", written), size, places)
end

local over = { ["¯"] = "overline", ["⏞"] = "overbrace", ["⎴"] = "overbracket", ["⏜"] = "overparen" }
local under = { ["_"] = "underline", ["⏟"] = "underbrace", ["⎵"] = "underbracket", ["⏝"] = "underparen" }
local combining = { ["‾"] = "\u{304}", ["→"] = "\u{20d7}", ["←"] = "\u{20d6}", ["↔"] = "\u{20e1}" }

function elements.mover(node, size)
  local mark = xml.attribute(node[2], "accent") == "true" and xml.text(node[2])
  if not mark then return with_limits(node[1], size, { t = node[2] }) end
  if mark == "‾" and alone(node[1]).tag ~= "mi" then mark = "¯" end
  if over[mark] then return call(over[mark], write(node[1], size)) end
  return call("accent", write(node[1], size), "#" .. quoted(combining[mark] or mark))
end

function elements.munder(node, size)
  local name, value = maths.note_in(node[2])
  if name == "style" then
    local own = value == "display" and "display" or "inline"
    return call(own, write(node[1], own))
  end
  local line = xml.attribute(node[2], "accent") == "true" and under[xml.text(node[2])]
  if not (name or line) then return with_limits(node[1], size, { b = node[2] }) end
  local body = write(node[1], size)
  if name == "bold" then return call("bold", call("upright", body)) end
  if name == "angle" then return call("annuity", call(size, body)) end
  if name == "cancel" then return call("cancel", body) end
  if name == "size" then return call("resized", "#" .. value, body) end
  if name == "colour" then return call("coloured", '#"' .. (common.colour(value) or "000000") .. '"', body) end
  return call(line, body)
end

function elements.munderover(node, size) return with_limits(node[1], size, { b = node[2], t = node[3] }) end

local function places(marks, last)
  local inner = ""
  for k = 1, last - 1 do inner = inner .. (marks[k] and k .. "," or "") end
  return "(" .. inner .. ")"
end

local function line(row, size)
  local cells = {}
  for k, cell in ipairs(row) do cells[k] = #cell > 0 and sequence(cell, size) or "" end
  return cells
end

-- The cells of an aligned row. Each further pair of columns starts after a gap.
local function aligned_row(row)
  local cells = line(row, "display")
  for k = 3, #cells, 2 do cells[k] = "#h(2em);" .. cells[k] end
  return table.concat(cells, "&")
end

local function matrix(node, notes, size)
  local rows, width = {}, 0
  for _, row in ipairs(node) do width = math.max(width, #row) end
  for number, row in ipairs(node) do
    if notes.kind then
      rows[number] = call("display", '""' .. aligned_row(row))
    else
      local cells = line(row, in_fraction[size])
      for k = 1, width do
        local side = row[k] and xml.attribute(row[k], "columnalign")
        cells[k] = (side == "left" and "&" or "") .. ((cells[k] or "") == "" and '""' or cells[k]) .. (side == "right" and "&" or "")
      end
      rows[number] = table.concat(cells, ",")
    end
  end
  local is_index = size == "script" or size == "sscript"
  local written = call("mat", "delim:#none",
    is_index and "row-gap:#0pt" or "row-gap:#0.4em,column-gap:#0.9em",
    ("augment:#(hline:%s,vline:%s)"):format(places(notes.rules, #node), places(notes.bars, width)),
    table.concat(rows, ";"))
  if is_index then return call(size == "script" and "inline" or "script", written) end
  if size == "inline" then written = call("display", written) end
  local edges = { top = notes.rules[0], bottom = notes.rules[#node], left = notes.bars[0], right = notes.bars[width] }
  local sides = ""
  for _, side in ipairs({ "top", "bottom", "left", "right" }) do
    sides = sides .. (edges[side] and quoted(side) .. "," or "")
  end
  return sides == "" and written or call("boxed", call("display", written), "sides:#(" .. sides .. ")")
end

function elements.mtable(node, size) return matrix(node, node.notes or maths.mathml_table(node), size) end

function write(node, size) return (elements[node.tag] or sequence)(node, size) end

local function displayed(body, numbers)
  return ("#displayed($ %s $, %s);"):format(body, numbers)
end

-- Rows that are the whole display can break across pages, and have numbers of their own.
local function as_rows(node, number)
  local notes, rows, width, numbers = node.notes, {}, 0, ""
  for _, row in ipairs(node) do width = math.max(width, #row) end
  for k, row in ipairs(node) do
    local own = notes.numbers[k] and quoted(notes.numbers[k])
    rows[k] = aligned_row(row)
    if notes.kind == "gathered" and next(notes.numbers) then
      rows[k] = displayed(rows[k], "number: " .. (own or "none"))
    elseif own then
      rows[k] = rows[k] .. ("&"):rep(width - #row + 1) .. "#put(" .. own .. ");"
      numbers = numbers .. own .. ","
    end
  end
  if notes.kind == "gathered" and next(notes.numbers) then return table.concat(rows) end
  local body = table.concat(rows, " \\ ")
  if numbers ~= "" then return ("#numbered-rows(put => $ %s $, (%s));"):format(body, numbers) end
  return displayed(body, number .. ", may-wrap: false")
end

-- Whether it has a fraction with indices or fractions in it, or with brackets around it.
local function is_tall(body)
  for parts in body:gmatch("frac(%b())") do
    if parts:find("attach%(") or parts:find("frac%(") then return true end
  end
  return body:find("frac%(") and (body:find("lr%(") or body:find("stretch%("))
end

-- A formula that `is_narrow` stands where common.fit_formulas has defined `room`.
return function(tree, math, number, is_narrow)
  is_in_a_display = math.mathtype == "DisplayMath"
  if not is_in_a_display then
    local body = "$" .. write(tree, "inline") .. "$"
    if is_narrow then return "#tall(within(" .. body .. ", room.width));" end
    local is_long = utf8.len(xml.text(tree)) >= 32
    if is_tall(body) then return "#tall(" .. (is_long and "flowing(" .. body .. ")" or body) .. ");" end
    if is_long then return "#flowing(" .. body .. ");" end
    -- A box keeps a short one on its line, but would lift a deep one.
    local is_deep = body:find("mat%(") or body:find("display%(") or body:find("boxed%(") or body:find("frac%(.*frac%(")
    return is_deep and body or "#box(" .. body .. ");"
  end
  number = "number: " .. (number and quoted(number) or "none")
  local whole = alone(tree)
  whole.notes = whole.tag == "mtable" and maths.mathml_table(whole) or nil
  if whole.notes and whole.notes.kind then return as_rows(whole, number) end
  return displayed(write(tree, "display"), number)
end
