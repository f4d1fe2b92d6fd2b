-- pandoc lua try-formulas.lua, in the folder templates: a JSON list of formulas comes in.
-- For each goes out true if it can be printed, or else the unknown names in it.
dofile("_typesetting/filters/common.lua") -- for the locale that the filters run in
local maths = dofile("_typesetting/filters/maths.lua")

local function are_readable(texts)
  return maths.as_mathml(texts:map(function(tex)
    local unnumbered = tex:gsub("\\tag%*?%b{}", ""):gsub("\\label%b{}", ""):gsub("\\ref%b{}", "1")
    return pandoc.Math("DisplayMath", maths.with_notes(unnumbered))
  end))
end

local function unknown_in(tex)
  local names, trials = pandoc.List({}), pandoc.List({})
  for name in tex:gmatch("\\begin{(.-)}") do
    names:insert(name)
    trials:insert(("\\begin{%s}{c} x \\end{%s}"):format(name, name))
  end
  for name in tex:gsub("\\\\", ""):gmatch("\\%a+") do
    local has_a_partner = (" begin end left right middle limits nolimits not big Big bigg Bigg ")
      :find(" " .. name:sub(2) .. " ")
    if not has_a_partner and not names:includes(name) then
      names:insert(name)
      trials:insert("x " .. name .. "{1}{1}")
    end
  end
  local unknown = pandoc.List({})
  for k, is_readable in ipairs(are_readable(trials)) do
    if not is_readable then unknown:insert(names[k]) end
  end
  return unknown
end

local formulas = pandoc.List(pandoc.json.decode(io.read("a"), false))
local verdicts = pandoc.List({})
for k, is_readable in ipairs(are_readable(formulas)) do
  verdicts:insert(is_readable and true or unknown_in(formulas[k]))
end
print(pandoc.json.encode(verdicts))
