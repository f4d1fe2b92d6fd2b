-- Word wants PNG. `build --to docx` writes one beside each SVG.
local common = dofile("_typesetting/filters/common.lua")

function Image(image)
  local png = image.src:gsub("%.[sS][vV][gG]$", ".png")
  if png ~= image.src and common.read_picture(png) then
    image.src = png
    return image
  end
end
