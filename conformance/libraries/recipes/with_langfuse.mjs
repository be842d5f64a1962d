import Anthropic from "@anthropic-ai/sdk";
import { LangfuseClient } from "@langfuse/client";
import { observeOpenAI } from "@langfuse/openai";
import { LangfuseSpanProcessor } from "@langfuse/otel";
import { propagateAttributes, startActiveObservation } from "@langfuse/tracing";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import OpenAI from "openai";
import { ask } from "./weather_clients.mjs";

const provider = new NodeTracerProvider({ spanProcessors: [new LangfuseSpanProcessor()] });
provider.register();
const langfuse = new LangfuseClient();
const clients = { anthropic: new Anthropic(), openai: observeOpenAI(new OpenAI()) };

async function forecast() {
  await ask("What is the weather in Oslo?", clients);
  langfuse.score.activeTrace({ name: "helpful", value: 1 });
}

await propagateAttributes({ sessionId: "session-1", userId: "user-7" }, () =>
  startActiveObservation("forecaster", forecast, { asType: "agent" }),
);
await langfuse.shutdown();
await provider.shutdown();
