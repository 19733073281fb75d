package standing

import (
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/syntax"
)

// A Script declares the streams and queries that a server starts with. Only a script may name Kafka brokers.
type Script struct {
	creates []*syntax.Create
	topics  map[string]*kafka.Topic
}

// ParseScript checks all that can be checked without a hub.
func ParseScript(sources ...*syntax.Source) (*Script, error) {
	script, declared := &Script{topics: map[string]*kafka.Topic{}}, map[[2]string]bool{}
	for _, source := range sources {
		statements, err := syntax.Parse(source)
		if err != nil {
			return nil, err
		}
		for _, s := range statements {
			c := s.Create
			if c == nil {
				return nil, s.Query.Errorf("a server's query needs a name; write CREATE QUERY NAME AS before it")
			} else if key := [2]string{c.Kind, fold(c.Name.Text)}; declared[key] {
				return nil, c.Name.Errorf("%s is declared twice", c.Name.Text)
			} else {
				declared[key] = true
				if c.Kind == "view" && c.Columns != nil {
					return nil, c.Columns[0].Name.Errorf("name the columns with AS, within the query")
				} else if err := script.add(c); err != nil {
					return nil, err
				}
			}
		}
	}
	return script, nil
}

func (script *Script) add(c *syntax.Create) error {
	script.creates = append(script.creates, c)
	if c.Kind == "view" {
		return nil
	}
	s, err := declare(c)
	if err != nil || c.Paths == nil {
		return err
	}
	switch path := c.Paths[0]; {
	case len(c.Paths) > 1 || !kafka.Is(path.Text):
		return path.Errorf("a server's stream comes from one Kafka topic, or has no FROM and is sent its records")
	case s.declaration.Strict:
		return c.Name.Errorf("a topic cannot be strict, since nothing could mend the message that stopped it")
	case s.declaration.Multiline:
		return c.Name.Errorf("a topic cannot be multiline here, since each message is counted as it comes; send a whole record as one message")
	default:
		if script.topics[fold(s.name())], err = kafka.Parse(path.Text); err != nil {
			return path.Errorf("%w", err)
		}
	}
	return nil
}

// Run defines the streams and queries of a script, apart from those that are already defined in the same way,
// and starts reading topics. It must be called once, before any other change.
func (h *Hub) Run(script *Script) (err error) {
	for _, c := range script.creates {
		switch {
		case c.Kind != "view":
			_, err = h.defineStream(c)
		case !h.isUnloaded(c.Name.Text, c.Query.Exact()): // a restart alone must not throw its stored state away
			_, err = h.defineQuery(c.Name.Text, c.Query.Exact(), c.Query)
		}
		if err != nil {
			return err
		}
	}
	h.admin.Lock()
	defer h.admin.Unlock()
	for key, s := range h.streams {
		if topic := script.topics[key]; topic != nil {
			h.attach(s, topic)
		} else if s.create.Paths != nil {
			h.interrupt(s, "its topic is read only when the server starts with the file that declares it")
		}
	}
	return nil
}
