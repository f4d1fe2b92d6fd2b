-- Remove the spaces without width that kept Quarto from acting on code; fences.py adds them.
-- This runs after Quarto has looked for shortcodes, so that copied code equals its source.
local function unguard(code)
  if not code.text:find("\u{200b}", 1, true) then return end
  code.text = code.text
    :gsub("{{\u{200b}<", "{{<")
    :gsub("`\u{200b}([ \t]*{)", "`%1")
    :gsub("%-%-%-\u{200b}", "---")
    :gsub("^\u{200b}([ \t]*{)", "%1")
  return code
end

return { { Code = unguard, CodeBlock = unguard } }
