"""The HTML report and the plots that it shares with the asset UI."""
