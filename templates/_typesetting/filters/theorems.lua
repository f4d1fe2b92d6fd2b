-- Quarto's kinds of theorem, by the prefix of their labels. Each is a key of our words.
return {
  thm = "theorem", lem = "lemma", cor = "corollary", prp = "proposition", cnj = "conjecture",
  def = "definition", exm = "example", exr = "exercise", sol = "solution", rem = "remark",
}
