-- Just enough XML for what pandoc writes. An element lists its children; text stays escaped.
local M = {}

function M.element(tag, attributes, children)
  children.tag, children.attributes = tag, attributes
  return children
end

function M.parse(text)
  local open = { {} }
  for closing, tag, attributes, after in text:gmatch("<(/?)([%w:]+)([^>]*)>([^<]*)") do
    if closing == "/" then
      table.remove(open)
    else
      local element = M.element(tag, attributes:gsub(" ?/$", ""), {})
      table.insert(open[#open], element)
      if attributes:sub(-1) ~= "/" then table.insert(open, element) end
    end
    if after ~= "" then table.insert(open[#open], after) end
  end
  return open[1][1]
end

function M.write(node)
  if type(node) == "string" then return node end
  local children = {}
  for k, child in ipairs(node) do children[k] = M.write(child) end
  return ("<%s%s>%s</%s>"):format(node.tag, node.attributes, table.concat(children), node.tag)
end

local entities = { amp = "&", lt = "<", gt = ">", quot = '"' }

function M.text(node)
  if type(node) == "string" then
    return (node:gsub("&(#?)(%w+);", function(is_number, name)
      return is_number == "#" and utf8.char(tonumber(name)) or entities[name]
    end))
  end
  local text = ""
  for _, child in ipairs(node) do text = text .. M.text(child) end
  return text
end

function M.escaped(text)
  return (text:gsub("[&<>]", { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }))
end

function M.attribute(node, name) return node.attributes:match(" " .. name .. '="([^"]*)"') end

-- Replace each element, from the leaves up, by what `change` gives for it, if anything.
function M.walk(node, change)
  if type(node) == "string" then return node end
  for k, child in ipairs(node) do node[k] = M.walk(child, change) end
  return change(node) or node
end

return M
