-- Helpers that several filters use.
local M = {}

-- In other locales, as on Windows, %a and %s would match the bytes of a UTF-8 letter.
os.setlocale("C")

M.format = FORMAT and (FORMAT:match("html") or FORMAT)
M.is_typst, M.is_html, M.is_word = M.format == "typst", M.format == "html", M.format == "docx"
local language = M.is_word and "openxml" or M.format

function M.inline(text) return pandoc.RawInline(language, text) end

function M.block(text) return pandoc.RawBlock(language, text) end

-- Blocks between an opening and a closing in the format's own language.
function M.between(opening, blocks, closing)
  return pandoc.Blocks({ M.block(opening) }) .. pandoc.Blocks(blocks) .. { M.block(closing) }
end

function M.page_break()
  if M.is_typst then return M.block("#colbreak(weak: true)") end -- which any container allows
  if M.is_word then return M.block('<w:p><w:r><w:br w:type="page"/></w:r></w:p>') end
  return M.block('<div style="break-after: page"></div>')
end

-- The document's settings, as typesetting.py wrote them.
local settings
function M.read_settings()
  if not settings then
    local file <close> = assert(io.open("_typesetting/settings.json", "rb"))
    settings = pandoc.json.decode(file:read("a"), false)
  end
  return settings
end

-- The width in points of one column, when the page is divided into `across` columns.
function M.column_width(across) return (M.read_settings().text_width - 11 * (across - 1)) / across end

-- A string for Typst.
function M.quoted(text) return '"' .. (text:gsub('[\\"]', "\\%0")) .. '"' end

-- Far cheaper than a look at each of its words, so most paragraphs are passed over by this.
function M.holds(element, pattern) return pandoc.utils.stringify(element):find(pattern) end

-- Decode an address, so that %20 becomes a space.
function M.decoded(address)
  return (address:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end))
end

-- The file at a picture's address, or nil. Never use io.open: on Windows it cannot open
-- a name with accents.
function M.read_picture(address)
  if address:find(":") or address:find("^//") then return end -- pandoc would download it
  local is_found, _, content = pcall(pandoc.mediabag.fetch, address)
  return is_found and content or nil
end

function M.list_rows(block)
  local rows = pandoc.List(block.head.rows)
  for _, body in ipairs(block.bodies) do rows = rows .. body.head .. body.body end
  return rows .. block.foot.rows
end

-- For Typst: have the formulas of a paragraph in a cell or a column fit its width.
function M.fit_formulas(paragraph)
  local has_any = false
  local marked = paragraph:walk({
    Math = function(math)
      if math.mathtype == "DisplayMath" then return end -- which measures its room itself
      has_any = true
      return pandoc.Span(math, { class = "narrow-formula" })
    end,
  })
  return has_any and pandoc.Div(M.between("#layout(room => [", { marked }, "])")) or nil
end

function M.styled(name, blocks) return pandoc.Div(blocks, { ["custom-style"] = name }) end

-- A heading's words for use in a link: without its footnotes, links and anchors.
function M.copy_words(heading)
  local function unwrap(element) return element.content end
  return heading.content:walk({ Note = function() return {} end, Link = unwrap, Span = unwrap })
end

function M.anchor(id) return pandoc.Span({}, { id = id }) end

local colours = {
  black = "000000", blue = "0000ff", brown = "a52a2a", cyan = "00ffff", gray = "808080",
  green = "008000", magenta = "ff00ff", orange = "ffa500", purple = "800080",
  red = "ff0000", white = "ffffff", yellow = "ffff00",
}

-- Six hexadecimal digits. Other names have been turned into those before.
function M.colour(name)
  return colours[name] or name:match("^#(%x%x%x%x%x%x)$")
end

-- A table without rules, for Word. `shares` are the columns' parts of the page.
function M.word_grid(rows, shares)
  local grid, twips = "", 20 * (M.column_width(1) - 1)
  for _, share in ipairs(shares) do
    grid = grid .. ('<w:gridCol w:w="%.0f"/>'):format(twips * share)
  end
  local blocks = pandoc.Blocks({})
  for _, row in ipairs(rows) do
    local cells = pandoc.Blocks({})
    for k, share in ipairs(shares) do
      local look = ('<w:tcW w:w="%.0f" w:type="pct"/><w:vAlign w:val="center"/>'):format(5000 * share)
      local content = row[k] or { M.block("<w:p/>") }
      cells:extend(M.between("<w:tc><w:tcPr>" .. look .. "</w:tcPr>", content, "</w:tc>"))
    end
    blocks:extend(M.between("<w:tr><w:trPr><w:cantSplit/></w:trPr>", cells, "</w:tr>"))
  end
  local look = '<w:tblStyle w:val="Layout"/><w:tblW w:w="5000" w:type="pct"/><w:tblLayout w:type="fixed"/>'
  local opening = "<w:tbl><w:tblPr>" .. look .. "</w:tblPr><w:tblGrid>" .. grid .. "</w:tblGrid>"
  return M.between(opening, blocks, "</w:tbl>")
end

return M
