"""Find the text messages in the bytes that passed one way on a WebSocket."""

from collections.abc import Generator

from websockets.exceptions import PayloadTooBig, ProtocolError
from websockets.extensions.permessage_deflate import PerMessageDeflate
from websockets.frames import Frame, Opcode
from websockets.streams import StreamReader

from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.proxy.messages import MAX_RECORDED_BYTES


class MessageReader:
    def __init__(self, *, from_client: bool) -> None:
        self._stream = StreamReader()
        self._messages: list[str] = []
        self._parser = self._parse(from_client)

    def read(self, data: bytes) -> list[str]:
        """Return the messages that `data` completes. Raises `InvalidInputError`."""
        self._stream.feed_data(data)
        try:
            next(self._parser)
        except PayloadTooBig:
            raise TooLargeError("a WebSocket message is too long") from None
        except ProtocolError as error:
            raise InvalidInputError(f"a WebSocket frame is damaged: {error}") from None
        messages, self._messages = self._messages, []
        return messages

    def _parse(self, masked: bool) -> Generator[None, None, None]:
        # The widest window, kept between messages, reads whatever the two sides agreed on.
        extensions = [PerMessageDeflate(False, True, 15, 15)]
        message, is_text = bytearray(), False
        while True:
            room = max(MAX_RECORDED_BYTES - len(message), 125)
            frame = yield from Frame.parse(
                self._stream.read_exact, mask=masked, max_size=room, extensions=extensions
            )
            if frame.opcode in (Opcode.TEXT, Opcode.BINARY, Opcode.CONT):
                is_text = is_text if frame.opcode is Opcode.CONT else frame.opcode is Opcode.TEXT
                message += frame.data
                if len(message) > MAX_RECORDED_BYTES:
                    raise PayloadTooBig(len(message), MAX_RECORDED_BYTES)
                if frame.fin:
                    self._messages += [message.decode(errors="replace")] if is_text else []
                    message.clear()
