package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// CheckListening says why a server may not listen so, if it may not.
func (a Access) CheckListening() error {
	u := a.Address.urls[0]
	_, password, token := a.secrets()
	switch port, err := strconv.Atoi(cmp.Or(u.Port(), "4222")); {
	case len(a.Address.urls) > 1 || err != nil || port < 1 || port > 65535:
		return errors.New("give one address, with a port from 1 to 65535")
	case a.Creds != "":
		return errors.New("the embedded server takes a token or a password, not a credentials file")
	case (a.CA != "" || u.Scheme == "tls") && a.Cert == "":
		return errors.New("a server with TLS needs run.tls_cert and run.tls_key")
	case password+token == "" && !a.loopback():
		return fmt.Errorf("%v can be reached from other machines, and so needs credentials; set MLMC_RUN_NATS_TOKEN here and on the workers", a.Address)
	}
	return nil
}

func (a Access) loopback() bool {
	found, err := net.DefaultResolver.LookupIP(context.Background(), "ip", a.Address.urls[0].Hostname())
	return err == nil && !slices.ContainsFunc(found, func(ip net.IP) bool { return !ip.IsLoopback() })
}

// listen starts a server in this process.
func (a Access) listen() (_ *server.Server, err error) {
	if err := a.CheckListening(); err != nil {
		return nil, err
	}
	u := a.Address.urls[0]
	options := &server.Options{Host: u.Hostname(), JetStream: true, JetStreamMaxMemory: 1 << 30, NoSigs: true, NoLog: true}
	options.Port, _ = strconv.Atoi(u.Port())
	options.Username, options.Password, options.Authorization = a.secrets()
	if a.Cert != "" {
		if options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: a.Cert, KeyFile: a.Key, CaFile: a.CA,
			Verify: a.CA != ""}); err != nil {
			return nil, err
		}
	}

	// JetStream insists on a folder, though a queue in memory puts nothing there.
	if options.StoreDir, err = os.MkdirTemp("", "mlmc"); err != nil {
		return nil, err
	}
	defer os.RemoveAll(options.StoreDir)
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	fatal := fatalities(make(chan string, 1))
	s.SetLogger(fatal, false, false)
	if s.Start(); len(fatal) > 0 || !s.ReadyForConnections(10*time.Second) {
		s.Shutdown()
		fatal.Fatalf("the server did not start")
		return nil, fmt.Errorf("listening on %v: %s", a.Address, <-fatal)
	}
	return s, nil
}

// fatalities is a server's log that keeps only the first fatal error.
type fatalities chan string

func (f fatalities) Fatalf(format string, args ...any) {
	select {
	case f <- fmt.Sprintf(format, args...):
	default:
	}
}

func (fatalities) Noticef(string, ...any) {}
func (fatalities) Warnf(string, ...any)   {}
func (fatalities) Errorf(string, ...any)  {}
func (fatalities) Debugf(string, ...any)  {}
func (fatalities) Tracef(string, ...any)  {}
