"""One module per public dataset. Importing registers them."""

from har_zoo.datasets.public import (  # noqa: F401
    daphnet,
    mhealth,
    opportunity,
    pamap2,
    sbhar,
    skoda,
    uci_har,
    usc_had,
    watch,
    wisdm,
    wisdm_watch,
)
