-- Give a label, and so a number, to each captioned figure and table, as R Markdown's PDFs do.
if not dofile("_typesetting/filters/common.lua").read_settings().numbers_captions then return {} end
local count = 0

local function is_float(block)
  return block.identifier:match("^fig%-") or block.identifier:match("^tbl%-")
end

local function labeller(prefix)
  return function(block)
    local caption = pandoc.utils.stringify(block.caption.long)
    if block.identifier == "" and block.caption.long[1] and not caption:find("{#", 1, true) then
      count = count + 1
      block.identifier = prefix .. "-unlabelled-" .. count
    end
    return block, false
  end
end

local function label_captions(document)
  return document:walk({
    traverse = "topdown",
    Div = function(div) return div, not is_float(div) end, -- its parts get letters instead
    Figure = labeller("fig"),
    Table = labeller("tbl"),
  })
end

return { { Pandoc = label_captions } }
