import { OpenTelemetry } from "@ai-sdk/otel";
import { NodeSDK } from "@opentelemetry/sdk-node";
import { registerTelemetry } from "ai";
import { ask } from "./weather_vercel_ai.mjs";

const sdk = new NodeSDK();
sdk.start();
const enrichSpan = () => ({ "session.id": "session-1", "user.id": "user-7" });
registerTelemetry(new OpenTelemetry({ enrichSpan }));

// `telemetry` is an option of `generateText` and `streamText`.
await ask("What is the weather in Oslo?", { telemetry: { functionId: "forecaster" } });
await sdk.shutdown();
