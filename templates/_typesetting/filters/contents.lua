-- The table of contents of a Word file. Pandoc's own is empty until the reader updates it.
local common = dofile("_typesetting/filters/common.lua")
local settings = common.read_settings()
if not common.is_word or settings.contents_depth == 0 then return {} end
local entries, counters = pandoc.List({}), {}

local function field_mark(kind) return '<w:r><w:fldChar w:fldCharType="' .. kind .. '"/></w:r>' end

-- It is marked as dirty, so that Word offers to add the page numbers.
local function start_field(code)
  return '<w:r><w:fldChar w:fldCharType="begin" w:dirty="true"/></w:r>'
    .. '<w:r><w:instrText xml:space="preserve">' .. code .. "</w:instrText></w:r>" .. field_mark("separate")
end

-- Under Quarto the headings get their numbers later.
local function count_heading(heading)
  if not (quarto and settings.numbers_sections) or heading.classes:includes("unnumbered") then return pandoc.Inlines({}) end
  for level = 1, 6 do counters[level] = level <= heading.level and (counters[level] or 0) or nil end
  counters[heading.level] = counters[heading.level] + 1
  return pandoc.Inlines(table.concat(counters, ".") .. "\u{2002}")
end

local function list_heading(heading)
  local number = count_heading(heading)
  if heading.level > settings.contents_depth or heading.classes:includes("unlisted") then return end
  local id = 900000 + #entries -- far from those of pandoc's own bookmarks
  local name = "_Toc" .. id
  local line = pandoc.Inlines({ common.inline('<w:hyperlink w:anchor="' .. name .. '">') })
    .. number .. common.copy_words(heading) .. { common.inline("</w:hyperlink>") }
  entries:insert({ level = math.min(heading.level, 3), line = line })
  heading.content:insert(common.inline(('<w:bookmarkStart w:id="%d" w:name="%s"/><w:bookmarkEnd w:id="%d"/>'):format(id, name, id)))
  return heading
end

local function add_contents(document)
  local body = document.blocks:walk({ Header = list_heading })
  if #entries == 0 then return end
  local code = ('TOC \\o "1-%d" \\h \\z \\u'):format(settings.contents_depth)
  entries[1].line:insert(1, common.inline(start_field(code)))
  entries[#entries].line:insert(common.inline(field_mark("end")))
  local contents = pandoc.Blocks({ common.styled("TOC Heading", pandoc.Para(settings.words.contents)) })
  for _, entry in ipairs(entries) do contents:insert(common.styled("toc " .. entry.level, pandoc.Para(entry.line))) end
  document.blocks = contents .. body
  return document
end

return { { Pandoc = add_contents } }
