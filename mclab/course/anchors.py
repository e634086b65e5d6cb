"""Links to headings, which must mean the same in JupyterLab and in the web edition."""


def anchor(heading: str) -> str:
    """Return what follows ``#`` in a link to a heading, as JupyterLab spells it.

    Examples
    --------
    >>> anchor("Why M matters")
    'Why-M-matters'
    """
    return heading.strip().replace(" ", "-")
