-- Pictures, figures and tables as the pandoc engine's pages need them.
local common = dofile("_typesetting/filters/common.lua")

local function typst_length(text)
  local number, unit = text:match("^([%d.]+) *(.*)$")
  if not number then return "auto" end
  if unit == "" or unit == "px" then return (0.75 * number) .. "pt" end
  return number .. unit
end

function Image(image)
  local alt = image.attributes["fig-alt"] or ""
  if common.is_typst then
    local path = common.decoded(image.src)
    local width, height = image.attributes.width or "", image.attributes.height or ""
    return common.inline(("#box(image(%s, alt: %s, width: %s, height: %s));"):format(
      common.quoted(path), common.quoted(alt), typst_length(width), typst_length(height)))
  end
  image.caption = pandoc.Inlines(alt)
  image.attributes["fig-alt"] = nil
  return image
end

function Figure(figure)
  -- pandoc would put the parts in a table of its own, with rules.
  if common.is_word and figure.classes:includes("of-parts") then
    local caption = common.styled("Image Caption", pandoc.Para(figure.caption.long[1].content))
    return pandoc.Div(figure.content .. { caption }, { id = figure.identifier })
  end
end

function Table(block)
  if not common.is_html then return end
  -- The contents set the widths better than the dashes do.
  block.colspecs = block.colspecs:map(function(spec) return { spec[1] } end)
  return pandoc.Div(block, { class = "scroll", tabindex = "0" })
end

function Div(div)
  if common.is_typst and div.classes:includes("colophon") then
    return common.between("#colophon[", { div }, "]")
  end
end

-- A short document needs no title page, and has contents only if it asks for them.
function Pandoc(document)
  local settings = common.read_settings()
  local headings = document.blocks:filter(function(b) return b.t == "Header" and b.level == 1 end)
  document.meta.long = #headings > 4
  document.meta["has-contents"] = document.meta.long or settings.contents_depth > 0
  document.meta["toc-title"] = settings.words.contents
  return document
end
