-- Quarto only: the pandoc engine has layout.lua.
if not quarto then return {} end
local common = dofile("_typesetting/filters/common.lua")
local function raw(text) return pandoc.RawInline("typst", text) end

function Header(heading) -- Quarto 1.7 boxes an unnumbered heading, which strands it
  if not heading.classes:includes("unnumbered") then return end
  local opening = raw(("#heading(level: %d, numbering: none)["):format(heading.level))
  local closing = raw("] <" .. heading.identifier .. ">")
  return pandoc.Para(pandoc.Inlines({ opening }) .. heading.content .. { closing })
end

function Inlines(inlines) -- Typst takes a semicolon for the end of #ref(...)
  for i = #inlines - 1, 1, -1 do
    local after = inlines[i + 1]
    if inlines[i].t == "Cite" and after.t == "Str" and after.text:find("^;") then
      inlines:insert(i + 1, raw("/**/"))
    end
  end
  return inlines
end

function Image(image) -- Quarto would have Typst look for a file with %20 in its name
  image.src = common.decoded(image.src)
  return image
end

-- As one block, since Quarto takes each block of a layout for a part.
local function unnumbered(kind, position, caption, blocks)
  local opening = raw(("#block(width: 100%%, figure(kind: %s, numbering: none, caption: figure.caption(position: %s)["):format(kind, position))
  local start = pandoc.Plain({ opening } .. caption .. { raw("])[") })
  return pandoc.Div(pandoc.Blocks({ start }) .. pandoc.Blocks(blocks) .. { common.block("])") })
end

-- Quarto has not yet read the {.class name=value} that may end a caption.
local function without_attributes(caption)
  if not common.holds(caption, "}$") then return caption end
  for k = #caption, 1, -1 do
    local word = caption[k].t == "Str" and caption[k].text or ""
    if word:find("^{[.#]%a") or word:find("^{[%a-]+=") then return pandoc.Inlines({ table.unpack(caption, 1, k - 1) }) end
  end
  return caption
end

function Table(block) -- Quarto drops the caption of a table that has no label
  if not block.caption.long[1] then return end
  local caption = without_attributes(pandoc.utils.blocks_to_inlines(block.caption.long))
  block.caption.long = {}
  return unnumbered("table", "top", caption, { block })
end

function Figure(figure) -- Quarto would number one that has no label, but only in the PDF
  if figure.identifier:find("^fig%-") then return end
  return unnumbered("image", "bottom", pandoc.utils.blocks_to_inlines(figure.caption.long), figure.content)
end

function Meta(meta) -- Quarto prints its own copy of each name, which may start like a list
  for _, author in ipairs(meta["by-author"] or {}) do
    author.name.literal = pandoc.Inlines({ raw('#"";') }) .. pandoc.Inlines(author.name.literal or {})
  end
  return meta
end

function Div(div)
  if div.classes:includes("colophon") then
    local opening = pandoc.RawBlock("typst", "#text(size: 8.5pt, fill: luma(90))[")
    return { opening, div, pandoc.RawBlock("typst", "]") }
  end
end

-- Quarto's title floats, so a page break right after it would find the page empty, and do nothing.
function Pandoc(document)
  local first = document.blocks[1]
  if document.meta.title and first and pandoc.utils.stringify(first) == "" then
    document.blocks:insert(1, common.block("#block(spacing: 0pt, box(height: 0pt))"))
    return document
  end
end
