$-- With a cover page, this replaces Quarto's page.typ, which comes before the contents.
#set page(paper: "$papersize$", margin: ($for(margin/pairs)$$margin.key$: $margin.value$,$endfor$), numbering: "1")
$cover$
