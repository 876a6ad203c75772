package console

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
)

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// hosts lists the Host headers that the console accepts. Any other name may be a DNS rebinding attack.
type hosts struct {
	names    []string
	loopback bool // only loopback addresses are accepted
}

func hostsFor(listen string, bound net.Addr) hosts {
	named, _, _ := net.SplitHostPort(strings.ToLower(listen)) // checked on loading
	at, _ := netip.ParseAddrPort(bound.String())
	h := hosts{names: []string{"localhost", named}, loopback: at.Addr().IsLoopback()}
	if own, err := os.Hostname(); err == nil && !h.loopback {
		h.names = append(h.names, strings.ToLower(own), strings.ToLower(own)+".local")
	}
	return h
}

func (h hosts) allow(hostPort string) bool {
	name := strings.ToLower((&url.URL{Host: hostPort}).Hostname())
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback() || !h.loopback
	}
	return name != "" && slices.Contains(h.names, name)
}

// crossSite reports whether another site's page made the request. A link to the console's own page is harmless.
func crossSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		return !strings.EqualFold(origin, "http://"+r.Host) && !strings.EqualFold(origin, "https://"+r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return site != "" && site != "same-origin" && site != "none" && r.URL.Path != "/"
}

func sameSite(own hosts, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		switch {
		case !own.allow(r.Host):
			refuse(w, http.StatusForbidden, errors.New("the console is not served under this host name; use its address"))
		case crossSite(r):
			refuse(w, http.StatusForbidden, errors.New("requests from another origin are refused"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func withToken(token string, next http.Handler) http.Handler {
	if token == "" {
		return next
	}
	want := sha256.Sum256([]byte(token)) // comparing hashes keeps the token's length from showing in the timing
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if got := sha256.Sum256([]byte(given)); subtle.ConstantTimeCompare(got[:], want[:]) != 1 || !strings.EqualFold(scheme, "Bearer") {
			w.Header().Set("WWW-Authenticate", "Bearer")
			w.Header().Set("Connection", "close")
			refuse(w, http.StatusUnauthorized, errors.New("the access token is missing or wrong"))
			return
		}
		next.ServeHTTP(w, r)
	})
}
