"""The offer to fetch a public reference panel into the data folder."""

import os
from urllib.parse import urlsplit

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.io import PUBLIC_PANELS, DataFolder, download_panel
from pages.parts.escaping import markdown_text

_THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


def is_allowed() -> bool:
    """Say whether this visitor may make the server download. Its host decides, unless they are one person."""
    if (allowed := os.environ.get("GFISHER_DOWNLOADS")) is not None:
        return allowed.lower() == "yes"
    # A reverse proxy also reaches the server on loopback, but its visitors come by another name.
    names = st.get_option("server.address"), urlsplit(st.context.url or "").hostname
    return all(name in _THIS_MACHINE for name in names) and "X-Forwarded-For" not in st.context.headers


def offer_download() -> str | None:
    """Offer the public panels.

    Return the prefix of one in the data folder, on the run that has fetched it.
    """
    folder = DataFolder.offered()
    if folder is None or not is_allowed():
        return None
    with st.expander("No panel? Download one", icon=":material/cloud_download:"):
        st.caption("Choose the ancestry of your study. Leave the page as it is until the download ends.")
        for name, panel in PUBLIC_PANELS.items():
            st.caption(markdown_text(panel.offer))
            if not st.button(f"Download {panel.people}", key=f"download-{name}", width="stretch"):
                continue
            bar = st.progress(0.0, "Connecting…")

            def report(done: int, size: int, bar: st.delta_generator.DeltaGenerator = bar) -> None:
                bar.progress(
                    done / size, f"{done / 1e6:,.0f} of {size / 1e6:,.0f} MB" if done < size else "Unpacking…"
                )

            try:
                download_panel(panel, folder.path, report)
                return panel.prefix
            except InputError as error:
                st.error(markdown_text(error), icon=":material/error:")
            finally:
                bar.empty()
    return None
