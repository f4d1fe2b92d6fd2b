"""Small files in R Markdown, written as a test needs them."""

from tests.support import command, write


def chunk(code, options=""):
    return f"```{{r{' ' if options else ''}{options}}}\n{code}\n```"


def rmd(*blocks, front="", name="hw.Rmd"):
    head = f"---\n{front}\n---\n\n" if front else ""
    write({name: head + "\n\n".join(blocks) + "\n"})
    return name


def failure(*blocks, **options):
    return command("results", rmd(*blocks, **options), status=2).stderr
