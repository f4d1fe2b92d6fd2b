-- Word wants PNG. `build --to docx` writes one beside each SVG.
function Image(image)
  local png = image.src:gsub("%.[sS][vV][gG]$", ".png")
  local file = io.open(png)
  if file then
    file:close()
    image.src = png
    return image
  end
end

-- Unless brackets are paired, a sum or a power takes one bracket as its operand.
function Math(math)
  local text = math.text:gsub("\\left([(%[])", "%1"):gsub("\\right([)%]])", "%1")
  if text:gsub("%b()", ""):gsub("%b[]", ""):find("[()%[%]]") then return end
  if text:find("\\sqrt%[") or text:find("\\[Bb]ig") then return end
  math.text = text:gsub("[(%[]", "\\left%0"):gsub("[)%]]", "\\right%0")
  return math
end
