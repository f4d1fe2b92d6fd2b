-- Give quotations the marks of the document's language. Pandoc's own are English.
local quotes = dofile("_typesetting/filters/common.lua").read_settings().quotes
if #quotes == 0 then return {} end

local function with_marks(quoted)
  local first = quoted.quotetype == "DoubleQuote" and 1 or 3
  return pandoc.Inlines({ pandoc.Str(quotes[first]) }) .. quoted.content .. { pandoc.Str(quotes[first + 1]) }
end

return { { Quoted = with_marks } }
