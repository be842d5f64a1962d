-- Is a search result, with its session_id, at and tool_name, within the period and the filters?
{{in_period(at)}}
and (:tool = '' or tool_name = :tool)
and (:session_id = '' or session_id in {{_session_family}})
and ({{scope_filters()}} = '' or session_id in scope)
