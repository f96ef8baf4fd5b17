"""An audit as terminal text, JSON, HTML or Markdown."""
