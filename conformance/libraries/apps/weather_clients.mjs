// The agent, written with the providers' own clients.

const { WEATHER_API, WEATHER_MODEL: model, WEATHER_STREAMED } = process.env;
const stream = Boolean(WEATHER_STREAMED);

const parameters = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };
const definition = { name: "weather", description: "The weather in a city.", parameters };
const weather = ({ city }) => `${city}: 21C`;

export function ask(question, clients) {
  const loop = { anthropic: askAnthropic, chat: askChat, responses: askResponses }[WEATHER_API];
  return loop([{ role: "user", content: question }], clients);
}

async function askAnthropic(messages, { anthropic }) {
  const tools = [{ name: "weather", input_schema: parameters }];
  const request = { model, max_tokens: 2048, tools, messages };
  const { content } = await (stream
    ? anthropic.messages.stream(request).finalMessage()
    : anthropic.messages.create(request));
  const last = content.at(-1);
  if (last.type === "text") return last.text;
  const result = { type: "tool_result", tool_use_id: last.id, content: weather(last.input) };
  const turn = [
    { role: "assistant", content },
    { role: "user", content: [result] },
  ];
  return askAnthropic([...messages, ...turn], { anthropic });
}

async function askChat(messages, { openai }) {
  const tools = [{ type: "function", function: definition }];
  const streaming = stream ? { stream, stream_options: { include_usage: true } } : {};
  const response = await openai.chat.completions.create({ model, tools, messages, ...streaming });
  const reply = stream ? await joinChunks(response) : response.choices[0].message;
  if (!reply.tool_calls) return reply.content;
  const [call] = reply.tool_calls;
  const content = weather(JSON.parse(call.function.arguments));
  return askChat([...messages, reply, { role: "tool", tool_call_id: call.id, content }], { openai });
}

async function joinChunks(chunks) {
  const reply = { role: "assistant", content: "" };
  for await (const chunk of chunks) {
    const delta = chunk.choices[0]?.delta ?? {};
    const [part] = delta.tool_calls ?? [];
    reply.content += delta.content ?? "";
    if (part?.id) reply.tool_calls = [structuredClone(part)];
    else if (part) reply.tool_calls[0].function.arguments += part.function.arguments;
  }
  return reply;
}

async function askResponses(input, { openai }) {
  const tools = [{ type: "function", ...definition }];
  const response = await openai.responses.create({ model, tools, input, stream });
  const { output } = stream ? (await Array.fromAsync(response)).at(-1).response : response;
  const last = output.at(-1);
  if (last.type === "message") return last.content[0].text;
  const result = weather(JSON.parse(last.arguments));
  const item = { type: "function_call_output", call_id: last.call_id, output: result };
  return askResponses([...input, ...output, item], { openai });
}
