// The agent, written with Vercel's AI SDK.

import { createAnthropic } from "@ai-sdk/anthropic";
import { openai } from "@ai-sdk/openai";
import { generateText, stepCountIs, streamText, tool } from "ai";
import { z } from "zod";

const { ANTHROPIC_BASE_URL, WEATHER_API, WEATHER_MODEL, WEATHER_STREAMED } = process.env;

const providers = {
  anthropic: createAnthropic({ baseURL: `${ANTHROPIC_BASE_URL}/v1` }),
  chat: openai.chat,
  responses: openai.responses,
};
const weather = tool({
  description: "The weather in a city.",
  inputSchema: z.object({ city: z.string() }),
  execute: async ({ city }) => `${city}: 21C`,
});

export async function ask(prompt, options) {
  const model = providers[WEATHER_API](WEATHER_MODEL);
  const request = { model, prompt, tools: { weather }, stopWhen: stepCountIs(2), ...options };
  return (await (WEATHER_STREAMED ? streamText : generateText)(request)).text;
}
