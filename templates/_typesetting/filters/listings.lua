-- For show_code = "appendix": move the listings to the end, and link each to its place.
local common = dofile("_typesetting/filters/common.lua")
local settings = common.read_settings()
if not settings.gathers_code then return {} end
local gathered, count, section = pandoc.Blocks({}), 0, nil

local function is_tag(block, start)
  return block and block.t == "RawBlock" and block.text:find(start, 1, true) == 1
end

local function is_caption(block)
  local first = block and block.t == "Para" and block.content[1]
  return first and first.t == "Span" and first.classes:includes("listing-caption")
end

-- Add a listing to the appendix, and return the link that stays in its place.
local function gather(listing, caption)
  count = count + 1
  local name, here, there = settings.words.code .. "\u{a0}" .. count, "code-link-" .. count, "code-listing-" .. count
  local title = pandoc.Inlines({ common.anchor(there), pandoc.Strong(pandoc.Link(name, "#" .. here)) })
  if section then title:extend(pandoc.Inlines({ pandoc.Space(), "(" }) .. section .. { pandoc.Str(")") }) end
  local head = pandoc.Blocks({ pandoc.Para(title), caption })
  if common.is_typst then head = common.between("#block(sticky: true)[", head, "]\n#v(0.7em, weak: true)") end
  gathered:extend(common.is_word and { common.styled("Table Caption", head) } or head):insert(listing)
  local link = pandoc.Link({ "→", pandoc.Str("\u{a0}"), name }, "#" .. there)
  return pandoc.Span({ common.anchor(here), link }, { class = "code-link" })
end

local function move_listings(blocks)
  local kept, links, k = pandoc.Blocks({}), nil, 1
  while blocks[k] do
    local block, listing = blocks[k], nil
    if block.t == "Div" and block.classes:includes("code-cell") then
      listing = block
    elseif is_tag(block, "<details><summary>") and is_tag(blocks[k + 2], "</details>") and blocks[k + 1].t == "CodeBlock" then
      listing, k = pandoc.Div(blocks[k + 1], { class = "code-cell" }), k + 2
    end
    if listing then
      local link = gather(listing, is_caption(kept[#kept]) and kept:remove(#kept) or nil)
      -- The links of neighbouring listings share a line.
      links = links and kept:remove(#kept) and links .. { pandoc.Space(), link } or pandoc.Inlines({ link })
      kept:insert(pandoc.Para(links))
    else
      if block.t == "Header" then section = common.copy_words(block) end
      links = nil
      kept:insert(block:walk({ traverse = "topdown", Blocks = function(inner) return move_listings(inner), false end }))
    end
    k = k + 1
  end
  return kept
end

local function add_appendix(document)
  local blocks = move_listings(document.blocks)
  if count == 0 then return end
  local colophon, place = blocks:find_if(function(b) return b.t == "Div" and b.classes:includes("colophon") end)
  if place then blocks:remove(place) end
  local heading = pandoc.Header(1, settings.words.code_appendix, { id = "code-appendix", class = "unnumbered" })
  document.blocks = blocks .. { common.page_break(), heading } .. gathered .. { colophon }
  return document
end

return { { Pandoc = add_appendix } }
