-- Quarto's labels and @references for plain pandoc. Runs before citeproc.
local names = { eq = "Equation", fig = "Figure", tbl = "Table", sec = "Section" }
local counts, numbers = { eq = 0, fig = 0, tbl = 0 }, {}

local function fail(message)
  io.stderr:write(message .. "\n")
  os.exit(1)
end

local function register(id, number)
  if numbers[id] then fail("Duplicate label " .. id) end
  numbers[id] = number
end

local function next_number(kind, id)
  counts[kind] = counts[kind] + 1
  register(id, tostring(counts[kind]))
  return numbers[id]
end

-- A labelled display becomes a span that layout.lua dresses for each format.
local function label_equations(block)
  local inlines, found = block.content, false
  for i = #inlines - 1, 1, -1 do
    local math = inlines[i]
    local gap = math.t == "Math" and (inlines[i + 1].t == "Space" and 1 or 0)
    local label = gap and inlines[i + 1 + gap]
    if label and label.t == "Str" then
      local id = label.text:match("^{#(eq%-[%w_-]+)}$")
      if id then
        for _ = 0, gap do inlines:remove(i + 1) end
        inlines[i] = pandoc.Span({ math }, pandoc.Attr(id, { "equation" }))
        found = true
      end
    end
  end
  if found then
    block.content = inlines
    return block
  end
end

local function number_equation(span)
  if span.classes:includes("equation") then
    span.attributes.number = next_number("eq", span.identifier)
    return span
  end
end

local function number_caption(kind)
  return function(block)
    if block.identifier:match("^" .. kind .. "%-") and block.caption.long[1] then
      local prefix = names[kind] .. "\u{a0}" .. next_number(kind, block.identifier) .. "."
      local caption = block.caption.long[1].content
      caption:insert(1, pandoc.Space())
      caption:insert(1, pandoc.Strong(prefix))
      return block
    end
  end
end

local function number_headings(visibly)
  local levels = {}
  return function(heading)
    if heading.classes:includes("unnumbered") then return end
    for level = 1, 6 do
      levels[level] = level <= heading.level and (levels[level] or 0) or nil
    end
    levels[heading.level] = levels[heading.level] + 1
    local number = table.concat(levels, ".")
    if heading.identifier:match("^sec%-") then register(heading.identifier, number) end
    if visibly then heading.content:insert(1, pandoc.Str(number .. "\u{2002}")) end
    return heading
  end
end

local function resolve(cite)
  local links = pandoc.Inlines({})
  for _, citation in ipairs(cite.citations) do
    local name = names[citation.id:match("^(%l+)%-")]
    if not name then return end
    local number = numbers[citation.id] or fail("unknown reference @" .. citation.id)
    if #links > 0 then links:extend({ pandoc.Str(","), pandoc.Space() }) end
    links:insert(pandoc.Link(name .. "\u{a0}" .. number, "#" .. citation.id))
  end
  return links
end

function Pandoc(document)
  document.meta["citation-abbreviations"] = nil -- citeproc would fetch it
  return document:walk({ Para = label_equations, Plain = label_equations }):walk({
    Span = number_equation,
    Figure = number_caption("fig"),
    Table = number_caption("tbl"),
    Header = number_headings(document.meta["number-sections"]),
  }):walk({ Cite = resolve })
end
