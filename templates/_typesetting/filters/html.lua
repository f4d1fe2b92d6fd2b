-- Give the PDF and the Word file the meaning of the HTML in a text: its tables, lists and
-- formatting. Pandoc would drop the tags.
local common = dofile("_typesetting/filters/common.lua")
if common.is_html then return {} end

local function is_tag(element)
  return (element.t == "RawInline" or element.t == "RawBlock") and element.format:find("^html")
    and not element.text:find("^%s*</?details") and not element.text:find("^<!%-%-")
end

-- In terms that pandoc's reader of HTML keeps.
local function regular(tag)
  local colour = tag:match('^<font.* color="([^"]*)"')
  return (tag
    :gsub("^<font.*", colour and '<span style="color: ' .. colour .. '">' or "<span>")
    :gsub("^</font>", "</span>")
    :gsub("^<center.*", '<div class="center">')
    :gsub("^</center>", "</div>")
    :gsub("^<p ", "<div ") -- as pandoc's paragraphs have no attributes
    :gsub('^<a name=', "<a id="))
end

-- The tags are read by themselves, with a stand-in for each element between them.
local function reread(elements)
  local page, kept, as_divs = {}, {}, 0
  local function stand_in(element, tag)
    table.insert(kept, element)
    return ('<%s class="kept" id="%d"></%s>'):format(tag, #kept, tag)
  end
  local function add(element)
    if is_tag(element) then
      local tag = regular(element.text)
      if element.text:find("^<p ") then as_divs = as_divs + 1 end
      if tag == "</p>" and as_divs > 0 then tag, as_divs = "</div>", as_divs - 1 end
      table.insert(page, tag)
    elseif element.t == "Plain" then
      for _, inline in ipairs(element.content) do add(inline) end
    elseif element.t == "Space" or element.t == "SoftBreak" then
      table.insert(page, " ")
    else
      table.insert(page, stand_in(element, pandoc.utils.type(element) == "Block" and "div" or "span"))
    end
  end
  for _, element in ipairs(elements) do add(element) end
  local missing = #kept
  local function put_back(element)
    if not element.classes:includes("kept") then return end
    missing = missing - 1
    return kept[tonumber(element.identifier)]
  end
  local _, document = pandoc.log.silence(pandoc.read, table.concat(page), "html-auto_identifiers")
  local blocks = document.blocks:walk({ Span = put_back, Div = put_back })
  return missing == 0 and blocks or nil
end

local function in_blocks(blocks) return blocks:find_if(is_tag) and reread(blocks) or nil end

local function in_inlines(inlines)
  local blocks = inlines:find_if(is_tag) and reread(inlines)
  return blocks and pandoc.utils.blocks_to_inlines(blocks, { pandoc.LineBreak() }) or nil
end

local function centre(div)
  local is_centred = div.attributes.align == "center" or (div.attributes.style or ""):find("text%-align: *center")
  return is_centred and pandoc.Div(div, { class = "center" }) or nil
end

local has_tags = false

local function note(raw) has_tags = has_tags or is_tag(raw) end

local function read_tags(document)
  if has_tags then return document:walk({ Blocks = in_blocks }):walk({ Inlines = in_inlines }) end
end

return { { RawInline = note, RawBlock = note, Pandoc = read_tags }, { Div = centre } }
