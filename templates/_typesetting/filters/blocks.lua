-- Quarto's fenced blocks. Callouts and theorems are set here under Quarto too, as it would
-- download a Typst package for them.
local common, theorems = dofile("_typesetting/filters/common.lua"), dofile("_typesetting/filters/theorems.lua")

local words = common.read_settings().words

local callouts = { note = "12467a", tip = "1d7a45", important = "b3261e", warning = "b26a00", caution = "c2510e" }
local formats = { typst = { "typst", "pdf", "latex" }, html = { "html", "html5", "html:js" }, docx = { "docx" } }

local unnumbered = { proof = true }
for _, name in pairs(theorems) do unnumbered[name] = true end

local function shown_or_not(element)
  local style = element.attributes.style or ""
  if style:find("display: *none") or style:find("visibility: *hidden") then return {} end
  local is_hidden = element.classes:includes("content-hidden") or element.classes:includes("hidden")
  if not (is_hidden or element.classes:includes("content-visible")) then return end
  local ours, when, unless = pandoc.List(formats[common.format]), element.attributes["when-format"], element.attributes["unless-format"]
  local applies = (not when or ours:includes(when)) and not (unless and ours:includes(unless))
  if applies == is_hidden then return {} end
  return element.content or pandoc.CodeBlock(element.text)
end

-- From an attribute, or from a heading that the block starts with.
local function take_title(div, attribute)
  if div.attributes[attribute] then return pandoc.Inlines(div.attributes[attribute]) end
  if div.content[1] and div.content[1].t == "Header" then return div.content:remove(1).content end
end

local function callout(div, kind)
  local title = pandoc.Para(pandoc.Strong(take_title(div, "title") or words[kind]))
  local blocks = pandoc.Blocks({ title }) .. div.content
  if div.identifier ~= "" then blocks[1].content:insert(1, common.anchor(div.identifier)) end
  if common.is_typst then return common.between('#aside("' .. callouts[kind] .. '")[', blocks, "]") end
  if common.is_word then return common.styled("Callout", blocks) end
  return pandoc.Div(blocks, { class = "boxed-note", style = "--colour: #" .. callouts[kind] })
end

local function theorem(div, name, is_numbered)
  local title, head = take_title(div, "name"), pandoc.Inlines(words[name])
  if is_numbered then
    head:extend({ pandoc.Str("\u{a0}"), pandoc.Span({}, { id = div.identifier, class = "theorem-number" }) })
  end
  if title then head:extend(pandoc.Inlines({ pandoc.Space(), "(" }) .. title .. { pandoc.Str(")") }) end
  head:insert(pandoc.Str("."))
  head = pandoc.Inlines({ name == "proof" and pandoc.Emph(head) or pandoc.Strong(head), pandoc.Space() })
  local blocks = div.content
  if blocks[1] and blocks[1].t == "Para" then head:extend(blocks:remove(1).content) end
  return pandoc.Blocks({ pandoc.Para(head) }) .. blocks
end

local function centred(blocks)
  if common.is_typst then return common.between("#align(center)[", blocks, "]") end
  return common.is_word and common.styled("Centred", blocks) or pandoc.Div(blocks, { style = "text-align: center" })
end

-- Blocks side by side, so many to a row.
local function grid(cells, across)
  local blocks = pandoc.Blocks({})
  if common.is_word then
    local rows, shares = {}, {}
    for k = 1, across do shares[k] = 1 / across end
    for k, cell in ipairs(cells) do
      if (k - 1) % across == 0 then table.insert(rows, {}) end
      local width = { Image = function(image) image.attributes.width = ("%.0f%%"):format(94 / across) return image end }
      table.insert(rows[#rows], { common.styled("Centred", pandoc.Blocks(cell):walk(width)) })
    end
    return common.word_grid(rows, shares)
  end
  for _, cell in ipairs(cells) do
    blocks:extend(common.is_typst and common.between("[", cell, "],") or { pandoc.Div(cell) })
  end
  if common.is_typst then
    local has_pictures = false -- whose captions are below them, and should be level
    blocks:walk({ Image = function() has_pictures = true end })
    local opening = "#grid(columns: (1fr,) * %d, gutter: 1em, align: center + %s,"
    return common.between(opening:format(across, has_pictures and "bottom" or "top"), blocks, ")")
  end
  return { pandoc.Div(blocks, { class = "side-by-side", style = "--across: " .. across }) }
end

local function across_in(div, count)
  local rows = tonumber(div.attributes["layout-nrow"] or "")
  local first_row = (div.attributes.layout or ""):match("[%d.,%s-]*%d")
  local across = tonumber(div.attributes["layout-ncol"] or "") or rows and math.ceil(count / math.max(rows, 1))
    or first_row and select(2, first_row:gsub("[^,]+", ""))
    or not quarto and div.classes:includes("columns") and count
  return across and math.max(1, math.floor(across))
end

-- On paper, a table that is wider than its column would run into its neighbour.
local function tables_fit(div, across)
  if common.is_html then return true end
  local widths, fit = dofile("_typesetting/filters/widths.lua"), true
  div:walk({
    Table = function(part)
      fit = fit and widths.needed(widths.measured(part), "most", widths.PDF_LOOK) <= common.column_width(across)
    end,
  })
  return fit
end

-- Put the parts one below another if their tables are too wide. Otherwise give each picture
-- the number of columns, which pictures.lua needs to scale it.
local function share_the_width(div)
  local across = across_in(div, #div.content)
  if not across then return end
  if not tables_fit(div, across) then
    div.attributes["layout-ncol"], div.attributes["layout-nrow"], div.attributes.layout = "1", nil, nil
    return div
  end
  local function with_columns(image)
    image.attributes.across = tostring(across)
    return image
  end
  return common.is_typst and div:walk({ Image = with_columns, Para = across > 1 and common.fit_formulas or nil }) or nil
end

-- A figure or a table whose last paragraph is its caption, and whose parts may have their own.
local function float(div)
  local last = div.content[#div.content]
  local caption = #div.content > 1 and last.t == "Para" and div.content:remove(#div.content).content or {}
  if #div.content == 1 and div.content[1].t == "Table" then
    local table = div.content[1]
    local own = pandoc.utils.blocks_to_inlines(table.caption.long)
    if own[1] and caption[1] then own:insert(pandoc.Space()) end
    table.identifier, table.caption.long = div.identifier, { pandoc.Plain(own .. caption) }
    return table
  end
  local cells = div.content:map(function(part)
    if part.t ~= "Figure" and not (part.t == "Table" and part.caption.long[1]) then return { part } end
    local own = pandoc.Span(part.caption.long[1].content, { id = part.identifier, class = "subcaption" })
    if part.t == "Figure" then return { pandoc.Para(part.content[1].content), pandoc.Para(own) } end
    part.identifier, part.caption.long = "", {}
    return { pandoc.Para(own), part }
  end)
  local body = pandoc.Div(grid(cells, across_in(div, #cells) or 1))
  return pandoc.Figure({ body }, { pandoc.Plain(caption) }, { id = div.identifier, class = "of-parts" })
end

-- Quarto takes each block for a part, and tables.lua makes several blocks of a table.
local function with_whole_tables(div)
  div.content = div.content:map(function(part) return part.t == "Table" and pandoc.Div(part) or part end)
  return div
end

local function block(div)
  local kind = div.identifier:match("^(%l+)%-")
  for _, class in ipairs(div.classes) do
    local callout_kind = class == "callout" and "note" or class:match("^callout%-(%l+)$")
    if class:find("^callout") then return callout(div, callouts[callout_kind] and callout_kind or "note") end
    if class == "center" then return centred(div.content) end
    if unnumbered[class] and not theorems[kind] then return theorem(div, class, false) end
  end
  if theorems[kind] then return theorem(div, theorems[kind], true) end
  local across, is_float = across_in(div, #div.content), kind == "fig" or kind == "tbl"
  -- In a PDF, Quarto's own columns cannot break across pages.
  if quarto and (is_float or not common.is_typst) then return across and with_whole_tables(div) or nil end
  if is_float then return float(div) end
  if across then return grid(div.content:map(function(part) return { part } end), across) end
end

local function named_listing(code)
  local name = code.attributes.filename
  if not name then return end
  code.attributes.filename = nil
  return { pandoc.Para(pandoc.Code(name)), code }
end

-- For a note in the margin, Quarto would halve the width of the text on every page.
local function in_the_text(element)
  local others = element.classes:filter(function(class) return class ~= "aside" and not class:find("^column%-") end)
  if #others == #element.classes then return end
  element.classes = others
  return element
end

local function page_break(paragraph)
  if not common.holds(paragraph, "^{{< ?pagebreak ?>}}$") or paragraph.content[1].t ~= "Str" then return end
  return common.page_break()
end

return {
  { Div = shown_or_not, Span = shown_or_not, CodeBlock = shown_or_not },
  quarto and common.is_typst and { Div = in_the_text, Span = in_the_text, Image = in_the_text } or {},
  { Div = share_the_width, CodeBlock = named_listing },
  { Div = block, Para = not quarto and page_break or nil },
}
