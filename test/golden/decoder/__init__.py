"""A slow second decoder, written from docs/format alone. It shares no code with the extension.

It asserts what those pages promise, such as that every byte is used and every summary is true.
"""
from golden.decoder.value import decode

__all__ = ["decode"]
