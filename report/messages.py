"""What the layers below the command line have to tell, whoever listens."""

import logging

LOG = logging.getLogger("report")
say, warn = LOG.info, LOG.warning


class Failure(RuntimeError):
    """A build, check or download that did not succeed: exit status 1."""
