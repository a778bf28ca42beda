"""Lets the detector's stages run unchanged under CPython, for training and replay.

MicroPython's compiler knows `micropython.viper`, the pointers and `uint` by name and never looks
them up, so there they are placeholders. CPython gets objects that behave alike.

`scratch` makes a stage's private array. CPython gets a list, which it indexes several times faster.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

micropython: "Any"
ptr8: "Any"
ptr32: "Any"
scratch: "Any"
uint: "Any"

try:
    from array import array as scratch

    import micropython  # type: ignore[no-redef]
    from micropython import const

    ptr8 = ptr32 = uint = None
except ImportError:
    from types import SimpleNamespace

    def const(value: int) -> int:
        return value

    class _Address:
        """Stands for a pointer cast to an integer. Adding to it moves the pointer."""

        __slots__ = ("_view",)

        def __init__(self, view: memoryview) -> None:
            self._view = view

        def __add__(self, offset: int) -> memoryview:
            return self._view[offset:]

    def _as_bytes(buffer: "Any") -> memoryview:
        return buffer if type(buffer) is memoryview else memoryview(buffer).cast("B")

    def _as_list(typecode: str, values: "Any") -> list[int]:
        return list(values)

    micropython = SimpleNamespace(viper=lambda function: function, native=lambda function: function)
    ptr8 = _as_bytes
    ptr32 = memoryview
    scratch = _as_list
    uint = _Address


__all__ = ("const", "micropython", "ptr8", "ptr32", "scratch", "uint")
