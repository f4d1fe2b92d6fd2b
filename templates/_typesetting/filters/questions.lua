-- For page_per_question: start a new page at each question's heading.
local common = dofile("_typesetting/filters/common.lua")
local settings = common.read_settings()
if settings.question_level == 0 then return {} end

-- Under Quarto, the author's own page break is still a shortcode.
local function is_page_break(block)
  return block == common.page_break() or block.t == "Para" and #block.content == 1 and block.content[1].t == "Span"
    and block.content[1].classes:includes("quarto-shortcode__")
end

local function prints_nothing(block)
  if block.t == "Div" then return block.classes:includes("cover-page") end
  return block.t == "Para" and not block.content:find_if(function(x) return x.t ~= "Span" or #x.content > 0 end)
end

local function break_before_questions(document)
  -- The first question may stand under the title, and any may under a larger heading.
  local blocks, is_page_used = pandoc.Blocks({}), settings.contents_depth > 0
  for _, block in ipairs(document.blocks) do
    if block.t == "Header" and block.level <= settings.question_level then
      if is_page_used then blocks:insert(common.page_break()) end
      is_page_used = block.level == settings.question_level
    elseif not prints_nothing(block) then
      is_page_used = not is_page_break(block)
    end
    blocks:insert(block)
  end
  document.blocks = blocks
  return document
end

return { { Pandoc = break_before_questions } }
