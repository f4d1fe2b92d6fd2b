-- Keep a picture within its page or its column, and give each its words for those who cannot see it.
local common = dofile("_typesetting/filters/common.lua")
local settings = common.read_settings()
local TALLEST = math.min(580, settings.text_height - 70 * settings.type_scale) -- in points: a page less a heading and a caption
local points = { pt = 1, ["in"] = 72, cm = 28.35, mm = 2.835, px = 0.75, em = 11, [""] = 0.75 }

local function length(text, whole)
  local number, unit = (text or ""):match("^([%d.]+) *(.*)$")
  return tonumber(number or "") and number * (unit == "%" and whole / 100 or points[unit] or 0.75)
end

-- From its frame's header. Pandoc would unpack all of it, at half a second for a scanned page.
local function jpeg_pixels(content)
  local at = 3
  while at + 8 <= #content do
    local mark, kind, size, _, down, across = string.unpack(">BBI2BI2I2", content, at)
    if mark ~= 0xFF or kind == 0xFF then return end
    if kind >= 0xC0 and kind <= 0xC2 then return across, down end
    at = at + 2 + size
  end
end

-- In points, unless only its shape is wanted.
local function natural_size(path, is_for_shape)
  local content = common.read_picture(path)
  if not content then return end
  if path:lower():find("%.svg$") then
    local tag = content:match("<svg[^>]*>") or ""
    local across, down = tag:match("viewBox=.[-%d.]+[ ,]+[-%d.]+[ ,]+([%d.]+)[ ,]+([%d.]+)")
    return length(tag:match('%swidth="([^"%%]*)"') or across), length(tag:match('%sheight="([^"%%]*)"') or down)
  end
  if is_for_shape and content:sub(1, 2) == "\xFF\xD8" then
    local across, down = jpeg_pixels(content)
    if across then return across, down end
  end
  local is_read, size = pcall(pandoc.image.size, content)
  if is_read then return 72 * size.width / size.dpi_horz, 72 * size.height / size.dpi_vert end
end

local function fit(image)
  local given = image.attributes
  local room = common.column_width(tonumber(given.across or 1)) -- blocks.lua sets it
  given.across = nil
  local width, height = length(given.width, room), length(given.height, 700)
  local across, down = natural_size(image.src, width or height)
  if not (across and down and across > 0 and down > 0) then return end
  local shown = width or height and height * across / down or math.min(across, room)
  local most = math.min(room, TALLEST * across / down)
  if shown > most + 1 then
    given.width, given.height = ("%.1f%%"):format(100 * most / room), nil
  elseif width and height then -- Typst would crop it to that frame
    given.width, given.height = ("%.1f%%"):format(100 * math.min(width, height * across / down) / room), nil
  end
end

return { {
  Image = function(image)
    if not common.is_html then fit(image) end
    image.attributes["fig-alt"] = image.attributes["fig-alt"] or pandoc.utils.stringify(image.caption)
    return image
  end,
} }
