-- Make every link within the document land, or make it plain text. Typst stops at one that
-- does not.
local common = dofile("_typesetting/filters/common.lua")
local exact, by_spelling = {}, {}

-- Jupyter and pandoc spell a heading's anchor differently; proofreading.py allows both.
local function spelling(id)
  local letters = pandoc.text.lower(id):gsub("^[%d%p%s]+", ""):gsub("[%p%s]", "")
  return letters ~= "" and letters or id
end

local function known(id)
  exact[id], by_spelling[spelling(id)] = true, by_spelling[spelling(id)] or id
end

local function note(element)
  local id = element.identifier
  if id == "" then return end
  if not exact[id] then return known(id) end
  element.identifier = ""
  return element
end

local function note_raw(raw)
  for id in raw.text:gmatch(' id="(.-)"') do known(id) end
  for id in raw.text:gmatch(' name="(.-)"') do known(id) end
end

local function label(id) return "label(" .. common.quoted(id) .. ")" end

local function anchor(id) return "#metadata(none)#" .. label(id) .. ";" end

local function land(link)
  local id = link.target:match("^#(.*)")
  if link.target == "" then return pandoc.Span(link.content, { id = link.identifier }) end
  if not id then return end
  id = common.decoded(id)
  id = exact[id] and id or by_spelling[spelling(id)]
  if not id then return pandoc.Span(link.content, { id = link.identifier }) end
  link.target = "#" .. id
  return link
end

-- Typst hangs a label on whatever comes before it, and there may be nothing.
local function anchored(element)
  local id = element.identifier
  if id == "" or id == "refs" or id:find("^fig%-") or id:find("^tbl%-") then
    if element.t ~= "Span" or #element.content > 0 or id == "" then return end
  end
  element.identifier = ""
  return { (element.t == "Div" and common.block or common.inline)(anchor(id)), element }
end

local raw = common.is_html and note_raw or nil
return {
  { Header = note, Span = note, Div = note, Figure = note, Table = note, Link = note, RawInline = raw, RawBlock = raw },
  { Link = land },
  common.is_typst and { Span = anchored, Div = anchored, Link = anchored } or {},
}
