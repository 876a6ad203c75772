package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/link/peer"
)

const (
	defaultPeerPort = "7401"
	serviceUser     = "roverd"
)

type peerEntry struct {
	ID        int    `json:"id"`
	Address   string `json:"address"`
	PublicKey string `json:"public_key"`
	KeyFile   string `json:"key_file"`
	Made      bool   `json:"made"`
}

func peerKeyCommand() *cobra.Command {
	var source configFlags
	cmd := &cobra.Command{
		Use:   "key",
		Short: "Make this rover's key, and print the lines for its peers",
		Long:  "Make this rover's key, and print the [[peer]] lines to paste into each peer's configuration.\nA key that is there is kept, and its lines are printed again.",
		Args:  cobra.NoArgs,
	}
	source.register(cmd, withoutConfig)
	out := cmd.Flags().String("out", "", "the key's `FILE` (without it: peering.key_file)")
	address := cmd.Flags().String("address", "", "where the peers find this rover, as `HOST:PORT` (without it: its own [[peer]] entry, else its host name)")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := source.read()
		if err != nil {
			return err
		}
		e := peerEntry{ID: c.Robot.ID, Address: cmp.Or(*address, c.OwnEntry().Address, likelyAddress(c)), KeyFile: cmp.Or(*out, c.PeerKeyFile())}
		if err := (config.Peer{ID: e.ID, Address: e.Address}).Validate(); err != nil {
			return fmt.Errorf("--%w", err)
		}
		if e.PublicKey, e.Made, err = peer.MakeKey(e.KeyFile); err != nil {
			return err
		}
		if e.Made && os.Geteuid() == 0 && (isInSystemFolder(e.KeyFile) || isInSystemFolder(source.path)) {
			if err := giveToService(e.KeyFile); err != nil {
				return fmt.Errorf("the key is made, but the service cannot read it: %w", err)
			}
		}
		if e.ID == 0 {
			fmt.Fprintln(cmd.ErrOrStderr(), "robot.id is 0, and such a rover is never asked to help: give each rover an id of its own")
		}
		if *asJSON {
			return printJSON(cmd, e)
		}
		e.print(cmd)
		return nil
	}
	return cmd
}

func (e peerEntry) print(cmd *cobra.Command) {
	message := "The key in %s is kept."
	if e.Made {
		message = "A new key is in %s; it never leaves this rover."
	}
	fmt.Fprintf(cmd.ErrOrStderr(), message+" Add this to each rover's configuration:\n", e.KeyFile)
	fmt.Fprintf(cmd.OutOrStdout(), "\n[[peer]]\nid = %d\naddress = %q\npublic_key = %q\n", e.ID, e.Address, e.PublicKey)
}

// likelyAddress is peering.listen, with the host's name if that listens everywhere.
func likelyAddress(c *config.Config) string {
	host, port, _ := net.SplitHostPort(c.Peering.Listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host, _ = os.Hostname() // with none, the address is refused
	}
	return net.JoinHostPort(host, cmp.Or(port, defaultPeerPort))
}

func isInSystemFolder(path string) bool {
	full, err := filepath.Abs(path)
	return err == nil && filepath.Dir(full) == filepath.Dir(config.SystemFile)
}

// giveToService hands a file that only its owner can read to the packaged service's user, if there is one.
func giveToService(path string) error {
	account, err := user.Lookup(serviceUser)
	if errors.As(err, new(user.UnknownUserError)) {
		return nil
	} else if err != nil {
		return err
	}
	uid, badUser := strconv.Atoi(account.Uid)
	gid, badGroup := strconv.Atoi(account.Gid)
	if err := errors.Join(badUser, badGroup); err != nil {
		return err
	}
	return os.Lchown(path, uid, gid)
}
