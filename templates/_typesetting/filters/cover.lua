-- Make the cover page from the block that opening.py wrote, the title and the authors.
local common = dofile("_typesetting/filters/common.lua")
local ORDER = { "logo", "course", "title", "subtitle", "authors", "date", "declaration" }

local function as_blocks(value)
  return pandoc.utils.type(value) == "Blocks" and value or pandoc.Blocks({ pandoc.Para(value) })
end

local function collect_pieces(cover, meta)
  local pieces = { title = as_blocks(meta.title), subtitle = meta.subtitle and as_blocks(meta.subtitle) }
  for _, div in ipairs(cover.content) do pieces[div.classes[1]:match("^cover%-(%l+)")] = div.content end
  local authors = meta.author and (pandoc.utils.type(meta.author) == "List" and meta.author or { meta.author })
  for _, author in ipairs(authors or {}) do
    pieces.authors = (pieces.authors or pandoc.Blocks({})) .. as_blocks(author)
  end
  return pieces
end

local function write_piece(name, blocks)
  if common.is_typst then return common.between(name .. ": [", blocks, "],") end
  if common.is_word then return { common.styled("Cover " .. name:gsub("^%l", string.upper), blocks) } end
  return { pandoc.Div(blocks, { class = "cover-" .. name }) }
end

local function add_cover(document)
  local meta = document.meta
  local div, place = document.blocks:find_if(function(b) return b.t == "Div" and b.classes:includes("cover-page") end)
  if not div then return end
  document.blocks:remove(place)
  local pieces, cover = collect_pieces(div, meta), pandoc.Blocks({})
  for _, name in ipairs(ORDER) do cover:extend(pieces[name] and write_piece(name, pieces[name]) or {}) end

  -- The templates of the HTML and the PDF have a place for it, before the contents.
  if common.is_html then
    meta.cover = pandoc.Blocks({ pandoc.Div(cover, { class = "cover-page" }) })
  elseif common.is_typst then
    meta.cover = common.between("#cover(", cover, ")")
  else
    local abstract = meta.abstract and { common.styled("Abstract", as_blocks(meta.abstract)) } or {}
    document.blocks = cover:extend({ common.page_break() }):extend(abstract):extend(document.blocks)
    meta.abstract = nil
  end
  if common.is_typst and quarto then
    local title = common.quoted(pandoc.utils.stringify(meta.title))
    document.blocks:insert(1, common.block("#set document(title: " .. title .. ")"))
  end
  if common.is_word or common.is_typst and quarto then -- which would print them again
    meta.title, meta.subtitle, meta.author, meta.authors, meta["by-author"] = nil, nil, nil, nil, nil
  end
  return document
end

return { { Pandoc = add_cover } }
