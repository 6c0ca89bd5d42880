package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Address is where a server is, with any credentials that were written into it. It prints
// without those.
type Address struct{ urls []*url.URL }

// ParseAddress reads [nats:// or tls://][user:password@ or token@]host[:port], or several with
// commas between them. Its errors never quote the text.
func ParseAddress(text string) (a Address, _ error) {
	for part := range strings.SplitSeq(text, ",") {
		if part = strings.TrimSpace(part); !strings.Contains(part, "://") {
			part = "nats://" + part
		}
		u, err := url.Parse(strings.TrimSuffix(part, "/"))
		if err != nil || u.Host == "" || u.Path+u.RawQuery+u.Fragment != "" ||
			!slices.Contains([]string{"nats", "tls"}, u.Scheme) ||
			(u.User != nil && len(a.urls) > 0 && a.urls[0].User == nil) {
			return Address{}, errors.New("is not an address like nats://host:4222 or user:password@host:4222; " +
				"percent-encode any punctuation in a password")
		}
		a.urls = append(a.urls, u)
	}
	return a, nil
}

// Given reports whether there is an address.
func (a Address) Given() bool { return len(a.urls) > 0 }

func (a Address) String() string {
	var hosts []string
	for _, u := range a.urls {
		hosts = append(hosts, u.Host)
	}
	return strings.Join(hosts, ",")
}

// Access is how to reach a cluster.
type Access struct {
	Address Address

	// Listen asks for a server at the address, in this process.
	Listen bool

	// Token is a secret, and Creds the path of a NATS credentials file.
	Token, Creds string

	// The paths of PEM files: the authority that vouches for the other side, and this side's
	// certificate and key.
	CA, Cert, Key string
}

// secrets returns what the address or the token gives to log in with.
func (a Access) secrets() (user, password, token string) {
	info := a.Address.urls[0].User
	if password, given := info.Password(); given {
		return info.Username(), password, ""
	}
	if info.Username() != "" {
		return "", "", info.Username()
	}
	return "", "", a.Token
}

// errUnreachable is the one failure to connect that waiting may cure.
var errUnreachable = errors.New("no server answers")

// connect logs in, and opens the line of the tasks with some need. The connection comes back by itself after any break. If the
// server refuses the credentials or a permission, no waiting can help, and that calls closed.
func (a Access) connect(need Need, closed func(error), options ...nats.Option) (*nats.Conn, jetstream.JetStream, error) {
	opening, refuse := context.WithCancelCause(context.Background())
	defer refuse(nil)
	options = append(options,
		nats.Name("mlmc"), nats.MaxReconnects(-1), nats.ReconnectWait(pulse/4), nats.ReconnectJitter(pulse/4, pulse/2),
		nats.PingInterval(5*time.Second), nats.Timeout(5*time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) { // any other error only loses a message, which is sent again
				refuse(err)
				closed(fmt.Errorf("%v refuses this user: %w; allow mlmc.>, $JS.> and _INBOX.>", a.Address, err))
			}
		}),
		nats.ClosedHandler(func(c *nats.Conn) {
			//nolint:errorlint // the last error may be nil
			closed(fmt.Errorf("the connection to %v is closed: %v", a.Address, c.LastError()))
		}))
	if user, password, token := a.secrets(); token != "" {
		options = append(options, nats.Token(token))
	} else {
		options = append(options, nats.UserInfo(user, password))
	}
	if a.Creds != "" {
		options = append(options, nats.UserCredentials(a.Creds))
	}
	if a.CA != "" && !a.Listen {
		options = append(options, nats.RootCAs(a.CA))
	}
	if a.Cert != "" && !a.Listen {
		options = append(options, nats.ClientCert(a.Cert, a.Key))
	}
	var servers []string
	for _, u := range a.Address.urls {
		servers = append(servers, u.Scheme+"://"+u.Host)
	}
	if a.Listen {
		servers = nil
	}

	conn, err := nats.Connect(strings.Join(servers, ","), options...)
	if network, ok := errors.AsType[*net.OpError](err); errors.Is(err, nats.ErrNoServers) || (ok && network.Op == "dial") {
		err = errUnreachable
	}
	if err != nil {
		return nil, nil, fmt.Errorf("connecting to %v: %w", a.Address, err)
	}
	js, err := jetstream.New(conn)
	if err == nil {
		err = awaitQueue(opening, js, need)
	}
	if err != nil {
		conn.Close()
		return nil, nil, fmt.Errorf("opening the work queue on %v: %w; the server needs JetStream (nats-server -js), and leave to use it", a.Address, err)
	}
	return conn, js, nil
}

// awaitQueue opens it. The servers of a NATS cluster may first have to choose a leader.
func awaitQueue(ctx context.Context, js jetstream.JetStream, need Need) error {
	var withQueue trouble
	for {
		_, err := openQueue(ctx, js, need)
		if err == nil || js.Conn().ConnectedClusterName() == "" || withQueue.lasts(err) || !sleep(ctx, pulse/4) {
			return cmp.Or(context.Cause(ctx), err)
		}
	}
}
