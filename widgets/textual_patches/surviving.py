"""An error in a handler is reported, and its widget goes on."""

from textual.message import Message
from textual.message_pump import MessagePump
from textual.widget import Widget


class Surviving(MessagePump):
    """Textual takes a widget away, or ends the app, once one of its handlers has raised."""

    async def _dispatch_message(self, message: Message) -> None:
        try:
            await super()._dispatch_message(message)
        except Exception as error:
            self.app._handle_exception(error)


class SurvivingWidget(Widget, Surviving):
    """The base of the widgets that we draw ourselves."""
