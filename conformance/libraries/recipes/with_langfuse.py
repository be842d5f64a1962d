import langfuse.openai  # Importing it instruments OpenAI's client.
from weather_clients import ask

client = langfuse.get_client()

with (
    langfuse.propagate_attributes(session_id="session-1", user_id="user-7"),
    client.start_as_current_observation(name="forecaster", as_type="agent") as agent,
):
    ask("What is the weather in Oslo?")
    agent.score_trace(name="helpful", value=1)
client.shutdown()
