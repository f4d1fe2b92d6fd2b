-- What both engines do to a document before their own work, in this order.
local steps = {}
for _, name in ipairs({
  "quotes", "listings", "html", "spans", "captions", "blocks", "questions", "references", "links", "pictures",
  "tables", "text", "styles", "equations", "contents", "cover",
}) do
  for _, step in ipairs(dofile("_typesetting/filters/" .. name .. ".lua")) do
    if next(step) then table.insert(steps, step) end
  end
end
return steps
