-- Is a row of `avoidable_costs`, or of its totals, within the filters? The period is left out.
{{in_filters()}} and (:tool = '' or tool_name = :tool) and (:cause = '' or cause = :cause)
