# What is said in the demo. All of it is made up.
tickets:
  - agent: Billing
    tool: find_invoices
    result: {invoices: [{id: INV-2041, total: 49.0}, {id: INV-2042, total: 49.0}]}
    question: I was charged twice this month. Can you check?
    answer: |-
      You were, and I am sorry. Two invoices were raised a minute apart:

      | invoice | total | state |
      | --- | --- | --- |
      | INV-2041 | $49.00 | paid |
      | INV-2042 | $49.00 | **refunded** |

      The refund takes three to five working days.
  - agent: Billing
    tool: get_subscription
    result: {plan: team, seats: 8, period: monthly}
    question: What would we save by paying yearly?
    answer: With **8 seats** on the Team plan, yearly billing saves two months, or $784 a year.
  - agent: Troubleshooter
    tool: search_logs
    result: {matches: 37, first: "signature mismatch on /hooks/orders"}
    question: Our webhooks started failing with 401 this morning.
    answer: |-
      All 37 failures say `signature mismatch`, starting when the signing secret was rotated.

      1. Copy the new secret from **Settings → Webhooks**.
      2. Restart your receiver.
      3. Choose **Replay failed deliveries**.
  - agent: Troubleshooter
    tool: check_status
    result: {exports: degraded, queue_minutes: 25}
    question: My CSV export has been stuck at 90% for a while.
    answer: Exports are running about 25 minutes late. Yours is still queued, so *do not* restart it.
  - agent: Docs
    tool: search_docs
    result: {pages: [Pagination, Rate limits]}
    question: How do I page through more than 100 orders?
    answer: |-
      Pass each reply's `next` back as `cursor` until there is none:

      ```python
      while page.next:
          page = client.orders.list(cursor=page.next)
      ```
  - agent: Docs
    tool: search_docs
    result: {pages: [Single sign-on, Roles]}
    question: Can we require single sign-on for everyone but one admin?
    answer: Yes. Turn on **Require SSO**, then mark that admin as a *recovery account*.

# A game of seven chapters, from 0 to 6.
chapters:
  - agent: Narrator
    move: Start a new game.
    reply: The ferry leaves you on **Gull Rock** at dusk. The lighthouse is dark, and its door is open.
  - agent: Narrator
    move: Climb the stairs.
    reply: After ninety steps you find the logbook. Its last entry reads *the tide came in twice*.
  - agent: PuzzleMaker
    move: Try the locked cabinet.
    reply: |-
      It has three brass dials, and a rhyme:

      > First the ebb, and then the flow, last the hour the lamp burns low.
  - agent: PuzzleMaker
    move: Set the dials from the tide table.
    reply: The cabinet clicks open. Inside are a spare lens and a chart of the sea caves.
  - agent: Narrator
    move: Row to the caves.
    reply: The oil drums are there, above the waterline. Far out, a ship is steering for the reef.
  - agent: Judge
    move: Light the lamp.
    reply: The beam sweeps out and the ship turns away. You solved **3 of 4** puzzles with no hint.
  - agent: End
    move: Close the logbook.
    reply: Morning comes, and the ferry with it. Thank you for playing.
