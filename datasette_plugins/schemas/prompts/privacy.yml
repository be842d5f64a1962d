# How rows are forgotten and redacted. core/runner/privacy/rules.py explains the keys.

forgets: [session, period]

# A session goes whole, since each of its requests repeats the earlier ones. That also covers a
# second recording, in which the same calls have another session id.
tables:
  turns:
    takes: [{place: sessions.id, id: $1.session_id}]
  llm_requests:
    takes: [{place: sessions.id, id: (select session_id from turns where id = $1.turn_id)}]
    redact: {endpoint_url: url, headers: headers}
  llm_responses:
    copy_key: $1.reply_key
    takes:
      - place: sessions.id
        id: >-
          (select session_id from llm_requests join turns on turns.id = turn_id
          where llm_requests.id = $1.request_id)
    redact: {headers: headers, raw_body: stream}
  # TigerHill's schema v1.
  request_responses:
    redact: {url: url, response_body: stream}
