openapi: 3.0.3
info:
  title: Weir
  version: "1"
  description: Standing SQL queries over streams of records. Fields may be added to any object, and are never changed.
security:
  - {}
  - token: []
paths:
  /v1/streams:
    get:
      summary: List the streams
      responses:
        "200":
          description: The streams, by name.
          content:
            application/json:
              schema:
                type: object
                required: [streams]
                properties:
                  streams: {type: array, items: {$ref: "#/components/schemas/Stream"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/streams/{name}:
    parameters:
      - $ref: "#/components/parameters/name"
    put:
      summary: Create a stream
      description: An empty body gives the defaults. A stream that queries use cannot be changed.
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/StreamSettings"}
          application/sql:
            schema: {type: string, description: A CREATE STREAM statement with no FROM.}
      responses:
        "200": {$ref: "#/components/responses/Stream"}
        "201": {$ref: "#/components/responses/Stream"}
        default: {$ref: "#/components/responses/Error"}
    get:
      summary: Describe a stream
      responses:
        "200": {$ref: "#/components/responses/Stream"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a stream that no query uses
      responses:
        "204": {description: It is deleted.}
        default: {$ref: "#/components/responses/Error"}
  /v1/streams/{name}/records:
    parameters:
      - $ref: "#/components/parameters/name"
    post:
      summary: Add a batch of records
      description: >
        The batch is applied whole or not at all. After a 200 it is on disk, and every result includes it.
        The body may be gzipped. The format of any other content type is detected.
      parameters:
        - name: Idempotency-Key
          in: header
          description: A batch that is sent again with the same key counts once.
          schema: {type: string, maxLength: 256}
      requestBody:
        content:
          application/x-ndjson: {schema: {type: string}}
          application/json: {schema: {}}
          text/csv: {schema: {type: string, description: "With a header, unless the stream says that it has none."}}
          text/tab-separated-values: {schema: {type: string}}
          text/plain: {schema: {type: string}}
      responses:
        "200":
          description: The batch is stored.
          content:
            application/json:
              schema:
                type: object
                required: [accepted, skipped]
                properties:
                  accepted: {type: integer}
                  skipped: {type: integer}
                  warnings: {type: array, items: {type: string}, description: Why the first few were skipped.}
                  duplicate: {type: boolean, description: It had been stored before under this key.}
        default: {$ref: "#/components/responses/Error"}
  /v1/queries:
    get:
      summary: List the queries
      responses:
        "200":
          description: The queries, by name.
          content:
            application/json:
              schema:
                type: object
                required: [queries]
                properties:
                  queries: {type: array, items: {$ref: "#/components/schemas/Query"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/queries/{name}:
    parameters:
      - $ref: "#/components/parameters/name"
    put:
      summary: Create or replace a query
      description: It sees the records that come from now on. The same SQL again changes nothing, unless the query has failed.
      requestBody:
        required: true
        content:
          application/sql: {schema: {type: string}}
          text/plain: {schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Query"}
        "201": {$ref: "#/components/responses/Query"}
        default: {$ref: "#/components/responses/Error"}
    get:
      summary: Describe a query
      responses:
        "200": {$ref: "#/components/responses/Query"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a query
      responses:
        "204": {description: It is deleted.}
        default: {$ref: "#/components/responses/Error"}
  /v1/queries/{name}/result:
    parameters:
      - $ref: "#/components/parameters/name"
    get:
      summary: The current answer
      description: It is what `weir sql -o json` would print last if the input ended now. A query that has failed, or has no result for now, gives 409.
      responses:
        "200":
          description: The answer. A request that accepts only text/event-stream gets the events instead.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Result"}
            text/event-stream: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/queries/{name}/events:
    parameters:
      - $ref: "#/components/parameters/name"
    get:
      summary: Follow the answer
      description: >
        Server-sent events. The data of each plain event is a Result, sent at once and then whenever it has changed.
        If the query fails or is deleted, an event named `end` has an Error, and the stream closes.
      parameters:
        - name: every
          in: query
          description: The least time between events, from 100ms.
          schema: {type: string, default: 500ms}
      responses:
        "200":
          description: The events.
          content:
            text/event-stream: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/queries/{name}/summary:
    parameters:
      - $ref: "#/components/parameters/name"
    get:
      summary: The query's summary, for weir merge
      description: Approximate counts and sums by group have one, and so does any table function. Other queries give 409.
      responses:
        "200":
          description: A saved summary.
          content:
            application/octet-stream: {schema: {type: string, format: binary}}
        default: {$ref: "#/components/responses/Error"}
  /healthz:
    get:
      summary: Whether the server is running
      security: []
      responses:
        "200": {$ref: "#/components/responses/Status"}
        default: {$ref: "#/components/responses/Error"}
  /readyz:
    get:
      summary: Whether it can take records
      description: It gives 503 while the server stops, and while it cannot write to its disk.
      security: []
      responses:
        "200": {$ref: "#/components/responses/Status"}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      summary: Metrics for Prometheus
      responses:
        "200":
          description: The metrics.
          content:
            text/plain: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      summary: This description
      security: []
      responses:
        "200":
          description: It.
          content:
            application/yaml: {schema: {}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    name:
      name: name
      in: path
      required: true
      schema: {type: string, pattern: "^[A-Za-z0-9_][A-Za-z0-9_-]{0,63}$"}
  responses:
    Error:
      description: >
        400: the request is wrong. 401: it needs a token. 403: its token, Host or Origin is not allowed. 404, 405.
        408: its body came too slowly. 409: it does not go with what is there, or a limit on streams or queries is reached.
        413: its body is too large. 415: its encoding is unknown. 422: its Idempotency-Key was for another batch.
        429: the server is busy; see Retry-After. 503: it is stopping. 507: it cannot write to its disk.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
    Status:
      description: All is well.
      content:
        application/json:
          schema: {type: object, required: [status], properties: {status: {type: string}}}
    Stream:
      description: The stream. 201 means that it is new.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Stream"}
    Query:
      description: The query. 201 means that it is new.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Query"}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: The cause.}
        line: {type: integer, description: "Of a mistake in SQL, from 1."}
        column: {type: integer, description: "In characters, from 1."}
        length: {type: integer, description: In characters.}
        accepted: {type: integer, description: "With skipped and warnings, for a batch that has no good record."}
        skipped: {type: integer}
        warnings: {type: array, items: {type: string}}
    Column:
      type: object
      required: [name, type]
      properties:
        name: {type: string}
        type: {type: string, description: "BOOLEAN, INTEGER, FLOAT, TEXT, DATE, TIMESTAMP, INTERVAL or NULL."}
    StreamSettings:
      type: object
      description: Any other member is an option of CREATE STREAM, such as format or timezone.
      properties:
        columns: {type: array, items: {$ref: "#/components/schemas/Column"}}
        time: {type: string, description: The column with each record's time.}
        slack: {type: string, example: 5s}
        heartbeat: {type: string, example: 2s}
    Stream:
      type: object
      required: [name, sql, records, skipped, rate, columns, queries]
      properties:
        name: {type: string}
        sql: {type: string, description: Its declaration.}
        records: {type: integer}
        skipped: {type: integer}
        rate: {type: number, description: "Records a second, lately."}
        columns: {type: array, items: {$ref: "#/components/schemas/Column"}, description: "As declared, or as the latest records have them."}
        queries: {type: array, items: {type: string}}
        error: {type: string, description: "Why its Kafka topic cannot be read, if it cannot."}
    Query:
      type: object
      required: [name, sql, status, kind, streams, columns, plan, summary, memory, memory_limit, records, rate, warnings]
      properties:
        name: {type: string}
        sql: {type: string}
        status: {type: string, enum: [waiting, running, failed], description: It waits until a stream of its has had a record.}
        error: {type: string, description: Why it failed.}
        kind: {type: string, enum: [relation, stream], description: "The result of a stream is its latest rows, oldest first."}
        streams: {type: array, items: {type: string}}
        columns: {type: array, items: {$ref: "#/components/schemas/Column"}}
        plan:
          type: array
          description: The lines of EXPLAIN. Two spaces before an operator are a level.
          items:
            type: object
            required: [operator, memory]
            properties:
              operator: {type: string}
              memory: {type: string}
        summary: {type: boolean, description: It has one for weir merge.}
        memory: {type: integer, description: About how many bytes it holds.}
        memory_limit: {type: integer}
        records: {type: integer, description: That it has seen.}
        rate: {type: number, description: "Records a second, lately."}
        warnings: {type: array, items: {type: string}}
    Span:
      type: object
      description: Half-open, in RFC 3339 or as record numbers from 0.
      required: [start, end]
      properties:
        start: {oneOf: [{type: string}, {type: integer}]}
        end: {oneOf: [{type: string}, {type: integer}]}
        n: {type: number, description: The total of a baseline.}
    Result:
      type: object
      required: [n, skipped, max_error, complete, columns, rows]
      properties:
        n: {type: number, description: "The records seen, or those in the window, or the total of a summary."}
        skipped: {type: integer}
        max_error: {type: number, description: The most that a count or a sum can be off by.}
        complete: {type: boolean, description: No row that belongs is missing.}
        delta: {type: number, description: The chance that some bound is wrong.}
        window: {$ref: "#/components/schemas/Span"}
        baseline: {$ref: "#/components/schemas/Span"}
        late: {type: integer, description: Records that came after their results.}
        early: {type: integer, description: Records dated so far ahead that they wait for their time.}
        columns: {type: array, items: {type: string}, description: An estimate NAME has its bounds in NAME_lower and NAME_upper.}
        rows: {type: array, items: {type: array, items: {nullable: true}}}
