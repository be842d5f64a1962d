select * from {{_flows}}
