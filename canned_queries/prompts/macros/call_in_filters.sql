-- Is the request within the filters?
{{in_filters()}} and {{asked_for_tool()}}
