package record

import (
	"slices"
	"strings"
)

// tokenColumns returns a column for each name in a list, from an offset on. A name that ends in # is a number that may be unset.
func tokenColumns(offset int, names string) (columns []tokenColumn) {
	for name := range strings.FieldsSeq(names) {
		c := tokenColumn{name: name, offset: offset + len(columns)}
		if number, found := strings.CutSuffix(name, "#"); found {
			c.name, c.cut = number, measured
		}
		columns = append(columns, c)
	}
	return columns
}

// albLog is the log of an AWS Application Load Balancer. A Classic Load Balancer's is the same from
// the time, which is the anchor, up to ssl_protocol.
func albLog() *tokenLog {
	return &tokenLog{
		complaint: "it is not a line of an AWS load balancer's log",
		anchor: func(tokens []token) int {
			for at := range 2 {
				if len(tokens) > at+11 && rfc3339Size(tokens[at]) > 0 && allDigits(portOf(tokens[at+2])) && allDigits(tokens[at+10]) && tokens[at+11].quoted() {
					return at
				}
			}
			return -1
		},
		columns: slices.Concat(
			tokenColumns(-1, "type time elb"),
			[]tokenColumn{{"client", 2, hostOf}, {"client_port", 2, portOf}, {"target", 3, hostOf}, {"target_port", 3, portOf}},
			tokenColumns(4, "request_processing_time# target_processing_time# response_processing_time# status# target_status# received_bytes# bytes#"),
			requestColumns(11, pathOf), []tokenColumn{{"url", 11, targetOf}},
			tokenColumns(12, `agent ssl_cipher ssl_protocol target_group_arn trace_id domain_name chosen_cert_arn matched_rule_priority# request_creation_time
				actions_executed redirect_url error_reason target_port_list target_status_code_list classification classification_reason conn_trace_id`)),
	}
}

// s3Log is an Amazon S3 server access log. Its anchor is the time.
func s3Log() *tokenLog {
	return &tokenLog{
		complaint: "it is not a line of an S3 access log",
		anchor: func(tokens []token) int {
			if len(tokens) < 15 || tokens[2][0] != '[' || !slices.Contains(tokens[6], '.') || !allDigits(tokens[9]) && !isUnset(tokens[9]) {
				return -1
			}
			return 2
		},
		columns: slices.Concat(
			tokenColumns(-2, "bucket_owner bucket time client requester request_id operation key"),
			requestColumns(6, targetOf), tokenColumns(7, "status# error_code"), []tokenColumn{{"bytes", 9, sizeOf}},
			tokenColumns(10, `object_size# total_time# turn_around_time# referer agent version_id host_id signature_version cipher_suite
				authentication_type host_header tls_version access_point_arn acl_required`)),
	}
}

// awsAliases has the names that AWS's documentation and Athena's tables use.
func awsAliases() map[string]string {
	return map[string]string{
		"client_ip": "client", "remote_ip": "client", "target_ip": "target", "elb_status_code": "status", "http_status": "status", "target_status_code": "target_status",
		"sent_bytes": "bytes", "bytes_sent": "bytes", "request_verb": "method", "request_url": "url", "user_agent": "agent", "referrer": "referer",
	}
}

func awsFormat(log func() *tokenLog) func(*sample) *lineFormat {
	return func(*sample) *lineFormat {
		f := log().lineFormat()
		f.aliases = awsAliases()
		return f
	}
}
