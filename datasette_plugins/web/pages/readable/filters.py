"""The functions that `readable.html` and its panels use, by their names in the templates."""

from collections.abc import Callable

from datasette_plugins.core.values.titles import split_context, typed_command
from datasette_plugins.web.pages import markup
from datasette_plugins.web.pages.readable import messages, steps, terminal, tool_calls, values

FILTERS: dict[str, Callable[..., object]] = {
    "both_ends": markup.both_ends,
    "command_output": terminal.command_output,
    "hue": steps.hue,
    "messages": messages.messages_in,
    "recorded_messages": messages.recorded_messages,
    "rest": markup.rest,
    "split_context": split_context,
    "text_of": markup.text_of,
    "tool_use": tool_calls.tool_use,
    "typed_command": typed_command,
    "unescaped": values.unescaped,
    "untagged": markup.untagged,
    "waterfall": steps.Waterfall.of,
}
