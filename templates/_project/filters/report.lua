-- What both engines do to a document before their own work, in this order.
local steps = {}
for _, name in ipairs({
  "html", "spans", "captions", "blocks", "references", "links", "pictures", "tables", "text", "styles",
  "equations",
}) do
  for _, step in ipairs(dofile("filters/" .. name .. ".lua")) do
    if next(step) then table.insert(steps, step) end
  end
end
return steps
