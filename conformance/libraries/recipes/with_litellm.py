import litellm
from opentelemetry import trace
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from weather_litellm import ask

provider = TracerProvider()
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
trace.set_tracer_provider(provider)
litellm.callbacks = ["otel"]

attributes = {
    "gen_ai.operation.name": "invoke_agent",
    "gen_ai.agent.name": "forecaster",
    "session.id": "session-1",
    "user.id": "user-7",
}
with trace.get_tracer("weather").start_as_current_span("forecaster", attributes=attributes) as span:
    # `litellm_metadata` is an argument of `litellm.completion` and `litellm.responses`.
    ask("What is the weather in Oslo?", litellm_metadata={"litellm_parent_otel_span": span})
