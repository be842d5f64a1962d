# What the demo's sessions are about, by project folder.
/home/dev/checkout-api:
  - branch: fix/double-charge
    prompt: Some orders are charged twice when the payment webhook is retried. Find out why and fix it.
    file: payments/webhooks.py
    symbol: handle_payment_succeeded
    before: order.charge(event.amount)
    after: order.charge(event.amount, idempotency_key=event.id)
    test: pytest tests/test_webhooks.py -q
    failure: "FAILED test_retry_is_ignored - assert 2 == 1"
    cause: the handler never records the event id, so a retry looks like a new payment
    fix: Charges now carry the event id as an idempotency key
  - branch: perf/order-history
    prompt: The order history endpoint takes four seconds for large accounts. Can you speed it up?
    file: orders/queries.py
    symbol: orders_for_account
    before: Order.objects.filter(account=account)
    after: Order.objects.filter(account=account).prefetch_related("lines")
    test: pytest tests/test_history.py -q
    failure: "FAILED test_query_count - expected 2 queries, got 201"
    cause: every order loads its lines in a query of its own
    fix: Lines are fetched in one query for the whole page
  - branch: fix/vat-rounding
    prompt: Invoice totals are sometimes a cent off from the sum of their lines.
    file: invoices/tax.py
    symbol: vat_for
    before: round(net * rate, 2)
    after: (net * rate).quantize(CENT, ROUND_HALF_UP)
    test: pytest tests/test_tax.py -q
    failure: "FAILED test_half_cent - Decimal('0.12') != Decimal('0.13')"
    cause: "`round` sends half a cent to the even neighbour"
    fix: VAT is rounded half up, as the invoice rules require
/home/dev/storefront:
  - branch: fix/basket-focus
    prompt: Keyboard focus gets lost when the basket drawer closes. Please put it back on the button.
    file: src/basket/Drawer.tsx
    symbol: closeDrawer
    before: setOpen(false);
    after: setOpen(false); opener.current?.focus();
    test: npm test -- Drawer
    failure: "✕ returns focus to the opener: expected <button>, received <body>"
    cause: the focused element is unmounted with the drawer
    fix: Closing the drawer returns focus to the button that opened it
  - branch: fix/stale-results
    prompt: Typing quickly in the search box sometimes shows results for an earlier query.
    file: src/search/useResults.ts
    symbol: useResults
    before: fetch(url)
    after: "fetch(url, { signal: controller.signal })"
    test: npm test -- useResults
    failure: "✕ ignores a slow earlier reply: expected 'boots', received 'boo'"
    cause: a slow reply can arrive after a newer one and overwrite it
    fix: Each new query aborts the request before it
/home/dev/warehouse-etl:
  - branch: fix/dst-gap
    prompt: The nightly load dropped an hour of shipments when the clocks changed. What happened?
    file: loads/window.py
    symbol: load_window
    before: start = datetime.now() - timedelta(days=1)
    after: start = last_loaded_at.astimezone(UTC)
    test: pytest tests/test_window.py -q
    failure: "FAILED test_clock_change - 24 hours loaded, 25 expected"
    cause: the window is worked out in local time, where that day had 25 hours
    fix: Each load starts where the last one ended, in UTC
  - branch: feature/stream-stock
    prompt: The stock import runs out of memory on the big supplier file. Make it stream.
    file: loads/stock.py
    symbol: read_stock
    before: rows = list(csv.DictReader(file))
    after: rows = batched(csv.DictReader(file), 5000)
    test: pytest tests/test_stock.py -q
    failure: "FAILED test_large_file - MemoryError"
    cause: the whole file is read into a list before the first insert
    fix: Rows are loaded 5,000 at a time
/home/dev/infra:
  - branch: fix/readiness
    prompt: Deploys cause a burst of 502s for about ten seconds. Look at the rollout settings.
    file: charts/api/deployment.yaml
    symbol: readinessProbe
    before: "path: /ping"
    after: "path: /ready"
    test: make test-charts
    failure: "FAIL readiness probe must check the database pool"
    cause: the probe passes before the connection pool is open
    fix: Pods take traffic only once `/ready` answers
