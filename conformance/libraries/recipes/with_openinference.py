from openinference.instrumentation import OITracer, TraceConfig, using_attributes
from openinference.instrumentation.anthropic import AnthropicInstrumentor
from openinference.instrumentation.openai import OpenAIInstrumentor
from opentelemetry import trace
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from weather_clients import ask

provider = TracerProvider()
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
trace.set_tracer_provider(provider)
AnthropicInstrumentor().instrument()
OpenAIInstrumentor().instrument()
tracer = OITracer(trace.get_tracer("weather"), TraceConfig())

with (
    using_attributes(session_id="session-1", user_id="user-7"),
    tracer.start_as_current_span("forecaster", openinference_span_kind="agent"),
):
    ask("What is the weather in Oslo?")
